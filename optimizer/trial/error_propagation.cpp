#include "optimizer/trial/error_propagation.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/method/family.h"
#include "conditions/stepping/collocation.h"
#include "optimizer/ode/compiled_system.h"
#include "optimizer/trial/explicit_lanes.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

constexpr int kMostSteps = 20000;
constexpr double kFailed = 1e3;  // stands for the error of a step that gives no result

/// Empty if the step fails.
State step_from(Stepper<double>& stepper, System<double>& system, double from, double to, const State& y) {
  try {
    return stepper.step_from(system, from, y, to - from);
  } catch (const StepFailure&) {
    return {};
  }
}

/// By rows, from differences. A column stays 0 if the map fails.
State derivative_of(const std::function<State(const State&)>& map, const State& y, const State& scale) {
  constexpr double kDisturbance = 1e-7, kShareOfScale = 1e-2;
  const size_t n = y.size();
  const State centre = map(y);
  State rows(n * n);
  for (size_t j = 0; j < n; ++j) {
    State moved = y;
    moved[j] += kDisturbance * (std::abs(y[j]) + kShareOfScale * scale[j]);
    const State next = map(moved);
    for (size_t i = 0; i < std::min(next.size(), centre.size()); ++i)
      rows[i * n + j] = (next[i] - centre[i]) / (moved[j] - y[j]);
  }
  return rows;
}

/// The state a moment after a crossing, from one a moment before it. Empty if that fails.
State across(Stepper<double>& stepper, CompiledSystem<double>& system, double crossing, double moment, const State& y) {
  SwitchLocator<double> locator(system);
  StepState<double> state{crossing - moment, y};
  const auto take_step = [&](const double& h, StepState<double>& to) {
    to = {state.t + h, stepper.step_from(system, state.t, state.y, h)};
  };
  try {
    locator.begin(state);
    for (const double stop : {crossing, crossing + moment}) {
      for (bool is_cut = true; is_cut && state.t != stop && !locator.has_stopped();) {
        StepState<double> next;
        take_step(stop - state.t, next);
        is_cut = locator.locate(state, next, take_step);
        if (!is_cut) next.t = stop;
        state = std::move(next);
        locator.cross(state);
      }
    }
  } catch (const StepFailure&) {
    return {};
  }
  return state.y;
}

/// The times that a run of this method passes, from the start to the end. Empty if it needs too many steps.
State adapted_mesh(CompiledSystem<double>& system, const TableauPart& method, double tolerance,
                   const Reference& reference, const StopCheck& stop) {
  DoubledTableau<double> doubled(system, method, tolerance);
  const int most_attempts = std::max(300, kMostSteps / system.problem().size);
  const RunStatus status =
      run_with_step_doubling(system, doubled,
                             {.most_attempts = most_attempts, .stops = reference.features(), .stop = stop})
          .status;
  State times;
  for (size_t k = 0; k < doubled.points.size() && status == RunStatus::kFinished; ++k)
    times.push_back(doubled.points[k].first);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (!times.empty()) times.back() = reference.end();
  return times;
}

}  // namespace

struct ErrorPropagation::Workspace {
  Workspace(const ProblemText& text, const State& scale) : problem(text), system(problem, {}, scale) {}

  OdeProblem problem;
  CompiledSystem<double> system;
  std::map<int, ExplicitLanes> lanes;  // by the number of stages
};

ErrorPropagation::ErrorPropagation(const ProblemText& text, int order, bool is_adaptive, double tolerance,
                                   const StopCheck& stop)
    : text_(text) {
  const Precision precision(Precision::kDouble);
  // Only a computed solution knows where it switches.
  if (!OdeProblem(text).switches.empty()) text_.exact.clear();
  Workspace workspace(text_, {});
  OdeProblem& problem = workspace.problem;
  equations_ = problem.size;
  if (equations_ > kMostEquations)
    throw InputError("too_large", fmt::format("problem_error takes up to {} equations.", kMostEquations));
  const Reference reference(problem, stop);
  if (reference.status() != RunStatus::kFinished)
    throw InputError("not_applicable", fmt::format("The problem has no reference solution: {}.", reference.failure()));
  workspace.system.scale = scale_ = reference.scale();
  const TableauPart yardstick = collocation(order);
  const State adapted = adapted_mesh(workspace.system, yardstick, tolerance, reference, stop);
  const State shape = is_adaptive ? adapted : State{double(problem.start), reference.end()};
  TableauStepper<double> stepper({yardstick});
  constexpr int kRounds = 4;
  constexpr double kLargestChange = 4;
  double steps = adapted.empty() ? kMostSteps + 1 : length(adapted);
  for (int round = 0; round < kRounds; ++round) {
    if (steps > kMostSteps) {
      throw InputError("too_large", fmt::format("At order {} the problem needs too many steps for an error of {:g}. "
                                                "Loosen the tolerance, or shorten the span.",
                                                order, tolerance));
    }
    set_mesh(shape, std::max(kCheckpoints, static_cast<int>(steps)), reference, workspace, order, stop);
    const State errors = propagated(step_ends(stepper, workspace));
    const double error = std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0));
    const double change = std::clamp(std::pow(error / tolerance, 1.0 / order), 1 / kLargestChange, kLargestChange);
    if (std::abs(change - 1) < 0.1) break;
    steps *= change;
  }
}

ErrorPropagation::~ErrorPropagation() = default;

void ErrorPropagation::set_mesh(const State& shape, int steps, const Reference& reference, Workspace& workspace,
                                int order, const StopCheck& stop) {
  const OdeProblem& problem = workspace.problem;
  const SolutionPath* path = reference.path();
  const State crossings = path ? path->crossings : State();
  State times = crossings;
  for (int k = 0; k <= steps; ++k) {
    const double place = (length(shape) - 1.0) * k / steps;
    const int before = std::min(static_cast<int>(place), length(shape) - 2);
    const double t = std::lerp(shape[before], shape[before + 1], place - before);
    // A sliver of a step beside a crossing would leave no room for the differences across it.
    const auto is_near = [&](double crossing) {
      return std::abs(crossing - t) < 1e-3 * std::abs(shape.back() - shape[0]) / steps;
    };
    if (k == 0 || k == steps || std::ranges::none_of(crossings, is_near)) times.push_back(t);
  }
  std::ranges::sort(times, [&](double a, double b) { return problem.is_before(a, b); });
  times.erase(std::unique(times.begin(), times.end()), times.end());

  TableauStepper<double> flow({collocation(std::max(5, order + 1 - order % 2))});
  CompiledSystem<double>& system = workspace.system;
  steps_.clear();
  for (size_t k = 0; k + 1 < times.size(); ++k) {
    if (stop && stop()) throw InputError("too_large", "There was no time to prepare problem_error.");
    const double from = times[k], to = times[k + 1];
    Step step{from, to, reference.at(from), path ? path->before(to) : reference.at(to), {}, {}, {}};
    if (path) step.modes = path->modes[path->piece_after((from + to) / 2).modes];
    system.lock(step.modes);
    step.flow = derivative_of([&](const State& y) { return step_from(flow, system, from, to, y); }, step.start, scale_);
    if (k + 2 < times.size() && std::ranges::count(crossings, to) > 0) {
      const double moment = problem.direction() * 1e-2 * std::min(std::abs(to - from), std::abs(times[k + 2] - to));
      step.jump = derivative_of([&](const State& y) { return across(flow, system, to, moment, y); },
                                reference.at(to - moment), scale_);
    }
    steps_.push_back(std::move(step));
  }
}

/// Many terms would slow the search more than they guide it.
bool ErrorPropagation::lumps_components() const { return equations_ > 12; }

int ErrorPropagation::count() const { return kCheckpoints * (lumps_components() ? 1 : equations_); }

State ErrorPropagation::step_ends(Stepper<double>& stepper, Workspace& workspace) const {
  State ends;
  for (const Step& step : steps_) {
    workspace.system.lock(step.modes);
    State next = step_from(stepper, workspace.system, step.from, step.to, step.start);
    next.resize(equations_, std::nan(""));
    ends.insert(ends.end(), next.begin(), next.end());
  }
  return ends;
}

// No step depends on another.
State ErrorPropagation::step_ends_in_lanes(const Coefficients& method, Workspace& workspace) const {
  ExplicitLanes& stepper = workspace.lanes.try_emplace(method.size(), workspace.problem, method.size()).first->second;
  Lanes t, h;
  for (int lane = 0; lane < t.size(); ++lane) stepper.load(lane, method);
  State ends;
  ends.reserve((steps_.size() + t.size()) * equations_);
  for (size_t first = 0; first < steps_.size(); first += t.size()) {
    for (int lane = 0; lane < t.size(); ++lane) {
      const size_t step = std::min(first + lane, steps_.size() - 1);
      stepper.place(lane, steps_[step].start);
      t[lane] = steps_[step].from;
      h[lane] = steps_[step].to - steps_[step].from;
    }
    stepper.step(t, h);
    for (int lane = 0; lane < t.size(); ++lane) {
      for (int k = 0; k < equations_; ++k) ends.push_back(stepper.result(lane, k));
    }
  }
  return ends;
}

State ErrorPropagation::propagated(const State& ends) const {
  const size_t n = equations_;
  const double weight = 1 / std::sqrt(kCheckpoints * equations_), start = steps_[0].from,
               span = steps_.back().to - start;
  State error(n), next(n), all;
  int passed = 0;
  for (size_t step = 0; step < steps_.size(); ++step) {
    const State& exact = steps_[step].end;
    for (size_t i = 0; i < n; ++i) {
      const double end = ends[step * n + i], local = std::isfinite(end) ? end - exact[i] : kFailed * scale_[i];
      next[i] = std::inner_product(error.begin(), error.end(), &steps_[step].flow[i * n], local);
    }
    std::swap(error, next);
    const bool is_last = step + 1 == steps_.size();
    const int due = is_last ? kCheckpoints : static_cast<int>((steps_[step].to - start) / span * kCheckpoints);
    for (; passed < due; ++passed) {
      State scaled(n);
      for (size_t i = 0; i < n; ++i) scaled[i] = weight * error[i] / (scale_[i] + std::abs(exact[i]));
      if (lumps_components())
        scaled = {std::sqrt(std::inner_product(scaled.begin(), scaled.end(), scaled.begin(), 0.0))};
      all.insert(all.end(), scaled.begin(), scaled.end());
    }
    if (steps_[step].jump.empty()) continue;
    for (size_t i = 0; i < n; ++i)
      next[i] = std::inner_product(error.begin(), error.end(), &steps_[step].jump[i * n], 0.0);
    std::swap(error, next);
  }
  return all;
}

std::unique_ptr<ErrorPropagation::Workspace> ErrorPropagation::borrow() const {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return std::make_unique<Workspace>(text_, scale_);
  std::unique_ptr<Workspace> workspace = std::move(idle_.back());
  idle_.pop_back();
  return workspace;
}

State ErrorPropagation::terms(const Coefficients& method) const {
  std::unique_ptr<Workspace> workspace = borrow();
  State all = propagated(ExplicitLanes::takes(method, workspace->problem)
                             ? step_ends_in_lanes(method, *workspace)
                             : step_ends(*make_stepper<double>(method), *workspace));
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(workspace));
  return all;
}

}  // namespace stagecraft
