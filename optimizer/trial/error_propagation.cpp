#include "optimizer/trial/error_propagation.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/method/family.h"
#include "optimizer/ode/compiled_system.h"
#include "optimizer/trial/lane_stepper.h"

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

State flow_derivative(Stepper<double>& stepper, System<double>& system, double from, double to, const State& y) {
  constexpr double kDisturbance = 1e-7;
  const size_t n = y.size();
  const State centre = step_from(stepper, system, from, to, y);
  State rows(n * n);
  for (size_t j = 0; j < n; ++j) {
    State moved = y;
    moved[j] += kDisturbance * (std::abs(y[j]) + 1e-2);
    const State next = step_from(stepper, system, from, to, moved);
    for (size_t i = 0; i < std::min(next.size(), centre.size()); ++i)
      rows[i * n + j] = (next[i] - centre[i]) / (moved[j] - y[j]);
  }
  return rows;
}

}  // namespace

struct ErrorPropagation::Workspace {
  explicit Workspace(const ProblemText& text) : problem(text), system(problem) {}

  OdeProblem problem;
  CompiledSystem<double> system;
  std::map<int, LaneStepper> lanes;  // by the number of stages
};

ErrorPropagation::ErrorPropagation(const ProblemText& text, int order, bool is_adaptive, double tolerance)
    : text_(text) {
  const Precision precision(Precision::kDouble);
  Workspace workspace(text);
  OdeProblem& problem = workspace.problem;
  equations_ = problem.size;
  if (equations_ > kMostEquations)
    throw InputError("too_large", fmt::format("problem_error takes up to {} equations.", kMostEquations));
  const std::unique_ptr<Trajectory> truth = Trajectory::of(problem, {});
  if (!truth) {
    throw InputError("not_applicable",
                     "The problem has no reference solution. It blows up, is too long, or has a delay.");
  }
  const TableauPart yardstick = collocation(order);
  const State adapted = adapted_mesh(problem, yardstick, tolerance);
  const State shape = is_adaptive ? adapted : State{double(problem.start), double(problem.end)};
  TableauStepper<double> stepper({yardstick});
  constexpr int kRounds = 4;
  constexpr double kLargestChange = 4;
  double steps = adapted.empty() ? kMostSteps + 1 : length(adapted) / 2.0;
  for (int round = 0; round < kRounds; ++round) {
    if (steps > kMostSteps) {
      throw InputError("too_large", fmt::format("At order {} the problem needs too many steps for an error of {:g}. "
                                                "Loosen the tolerance, or shorten the span.",
                                                order, tolerance));
    }
    set_mesh(shape, std::max(kCheckpoints, static_cast<int>(steps)), *truth, workspace, order);
    const State errors = propagated(step_ends(stepper, workspace));
    const double error = std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0));
    const double change = std::clamp(std::pow(error / tolerance, 1.0 / order), 1 / kLargestChange, kLargestChange);
    if (std::abs(change - 1) < 0.1) break;
    steps *= change;
  }
}

ErrorPropagation::~ErrorPropagation() = default;

void ErrorPropagation::set_mesh(const State& shape, int steps, Trajectory& truth, Workspace& workspace, int order) {
  TableauStepper<double> flow({collocation(std::max(5, order + 1 - order % 2))});
  times_.clear();
  states_.clear();
  flows_.clear();
  for (int k = 0; k <= steps; ++k) {
    const double place = (length(shape) - 1.0) * k / steps;
    const int before = std::min(static_cast<int>(place), length(shape) - 2);
    times_.push_back(std::lerp(shape[before], shape[before + 1], place - before));
    states_.push_back(truth.at(times_.back()));
    if (k > 0) flows_.push_back(flow_derivative(flow, workspace.system, times_[k - 1], times_[k], states_[k - 1]));
  }
}

/// Many terms would slow the search more than they guide it.
bool ErrorPropagation::lumps_components() const { return equations_ > 12; }

int ErrorPropagation::count() const { return kCheckpoints * (lumps_components() ? 1 : equations_); }

State ErrorPropagation::step_ends(Stepper<double>& stepper, Workspace& workspace) const {
  State ends;
  for (size_t step = 0; step < flows_.size(); ++step) {
    const State next = step_from(stepper, workspace.system, times_[step], times_[step + 1], states_[step]);
    ends.insert(ends.end(), next.begin(), next.end());
    ends.resize((step + 1) * equations_, kFailed);
  }
  return ends;
}

// No step depends on another.
State ErrorPropagation::step_ends_in_lanes(const Coefficients& method, Workspace& workspace) const {
  LaneStepper& stepper = workspace.lanes.try_emplace(method.size(), workspace.problem, method.size()).first->second;
  Lanes t, h;
  for (int lane = 0; lane < t.size(); ++lane) stepper.load(lane, method);
  State ends;
  ends.reserve((flows_.size() + t.size()) * equations_);
  for (size_t first = 0; first < flows_.size(); first += t.size()) {
    for (int lane = 0; lane < t.size(); ++lane) {
      const size_t step = std::min(first + lane, flows_.size() - 1);
      stepper.place(lane, states_[step]);
      t[lane] = times_[step];
      h[lane] = times_[step + 1] - times_[step];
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
  const double weight = 1 / std::sqrt(kCheckpoints * equations_), span = times_.back() - times_[0];
  State error(n), next(n), all;
  int passed = 0;
  for (size_t step = 0; step < flows_.size(); ++step) {
    const State& exact = states_[step + 1];
    for (size_t i = 0; i < n; ++i) {
      const double end = ends[step * n + i], local = std::isfinite(end) ? end - exact[i] : kFailed;
      next[i] = std::inner_product(error.begin(), error.end(), &flows_[step][i * n], local);
    }
    std::swap(error, next);
    const bool is_last = step + 1 == flows_.size();
    const int due = is_last ? kCheckpoints : static_cast<int>((times_[step + 1] - times_[0]) / span * kCheckpoints);
    for (; passed < due; ++passed) {
      State scaled(n);
      for (size_t i = 0; i < n; ++i) scaled[i] = weight * error[i] / (1 + std::abs(exact[i]));
      if (lumps_components())
        scaled = {std::sqrt(std::inner_product(scaled.begin(), scaled.end(), scaled.begin(), 0.0))};
      all.insert(all.end(), scaled.begin(), scaled.end());
    }
  }
  return all;
}

std::unique_ptr<ErrorPropagation::Workspace> ErrorPropagation::borrow() const {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return std::make_unique<Workspace>(text_);
  std::unique_ptr<Workspace> workspace = std::move(idle_.back());
  idle_.pop_back();
  return workspace;
}

State ErrorPropagation::terms(const Coefficients& method) const {
  std::unique_ptr<Workspace> workspace = borrow();
  State all = propagated(LaneStepper::takes(method) ? step_ends_in_lanes(method, *workspace)
                                                    : step_ends(*make_stepper<double>(method), *workspace));
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(workspace));
  return all;
}

}  // namespace stagecraft
