#include "optimizer/trial/problem_with_reference.h"

#include <fmt/format.h>

#include "optimizer/ode/dense_output.h"
#include "optimizer/trial/checkpoints.h"

namespace stagecraft {
namespace {

/// An error is trusted from this many times the reference's own.
constexpr double kTrusted = 10;

/// The problem up to about this time. The span keeps one of few shares of its length, so that the rounding which
/// decided the time seldom changes it.
ProblemText cut_at(ProblemWithReference& posed, double t) {
  const OdeProblem& problem = posed.problem();
  const double start(problem.start), span = double(problem.end) - start;
  const double end = start + span * std::exp2(std::floor(2 * std::log2((t - start) / span)) / 2);
  ProblemText text = posed.text();
  text.span[1] = fmt::format("{}", end);
  const auto kept =
      std::ranges::count_if(problem.outputs, [&](const Real& time) { return !problem.is_before(end, double(time)); });
  const bool keeps_any = kept > 1 || (kept == 1 && problem.outputs[0] != problem.start);
  text.outputs.resize(keeps_any ? kept : 0);
  return text;
}

}  // namespace

ProblemWithReference::ProblemWithReference(ProblemText text, const StopCheck& stop)
    : text_(std::move(text)),
      problem_(text_),
      system_(problem_),
      reference_(std::make_shared<const Reference>(problem_, stop)) {
  system_.scale = reference_->scale();
}

ProblemWithReference::ProblemWithReference(const ProblemWithReference& other)
    : text_(other.text_), problem_(text_), system_(problem_), reference_(other.reference_) {
  system_.scale = reference_->scale();
}

WorkPrecisionPoint ProblemWithReference::run(const PreparedMethod& method, const SolverSettings& settings,
                                             const StopCheck& stop) {
  IntegratorOptions options{.solver = settings.solver,
                            .newton_tolerance = settings.tolerance,
                            .most_work = settings.most_work,
                            .error_scale = reference_->scale(),
                            .stop = stop};
  if (settings.steps > 0) {
    options.step = (double(problem_.end) - double(problem_.start)) / static_cast<double>(settings.steps);
  } else {
    options.tolerance = settings.tolerance;
    options.stops = reference_->features();
  }
  std::optional<DenseOutput<double>> outputs;
  if (settings.uses_outputs && !problem_.outputs.empty()) outputs.emplace(system_, method, options);

  Integrator<double> integrator(system_, method, options);
  Checkpoints checkpoints(problem_, *reference_);
  if (outputs) outputs->follow(integrator);
  while (integrator.advance()) {
    const StepState<double>& state = integrator.state();
    if (outputs) outputs->follow(integrator);
    // The reference may have placed a jump on the other side of a point that was located.
    if (outputs || integrator.is_at_located_point() || integrator.is_before_crossing()) continue;
    // The errors on the two flanks of a pulse may cancel, so each switch in t alone is a checkpoint too.
    if (checkpoints.is_due(state.t) || integrator.has_only_crossed()) checkpoints.add(state.t, state.y);
  }
  const double work =
      price_of(integrator.work(), integrator.steps() + integrator.rejections(), method, *settings.solver);
  WorkPrecisionPoint point{work,          kInfinity, integrator.status(), integrator.failure(), settings.tolerance,
                           settings.steps};
  if (point.status == RunStatus::kFailed)
    point.failure = fmt::format("at t = {:.6g}, {}", integrator.state().t, point.failure);
  if (point.status != RunStatus::kFinished) return point;
  for (size_t k = 0; outputs && k < outputs->values().size(); ++k) {
    if (problem_.outputs[k] != problem_.start) checkpoints.add(double(problem_.outputs[k]), outputs->values()[k]);
  }
  const bool was_stopped_by_event = integrator.state().t != double(problem_.end);
  if (!outputs || was_stopped_by_event || checkpoints.empty()) checkpoints.add_last(integrator.state().y);
  point.error = checkpoints.error();
  return point;
}

const Linearization& ProblemWithReference::linearization() {
  if (!linearization_) linearization_.emplace(problem_);
  return *linearization_;
}

double ProblemWithReference::price_of(const Work& work, int64_t attempts, const PreparedMethod& method,
                                      const SolverRules& solver) {
  if (!solver.is_generated) return work.total();
  if (!counts_) counts_.emplace(problem_);
  return counts_->total(work, attempts, method);
}

JudgedProblem judged_part(const ProblemText& text, ErrorRange range, const StopCheck& stop) {
  constexpr int kMostCuts = 3;
  // On a part, the methods must be able to reach the range too, and rounding grows as fast in them as in the reference.
  constexpr double kRoomForMethods = 100;
  // The accurate runs need several times as many steps as the first quick one.
  constexpr double kShareOfReached = 0.15;
  JudgedProblem judged{std::make_unique<ProblemWithReference>(text, stop), range, ""};
  for (int cuts = 0;; ++cuts) {
    const Reference& reference = judged.posed->reference();
    const double start(judged.posed->problem().start), least = kTrusted * reference.accuracy();
    const bool has_finished = reference.status() == RunStatus::kFinished;
    if (!has_finished && reference.status() != RunStatus::kExhausted) return {nullptr, range, reference.failure()};
    const double until = has_finished ? reference.accurate_until(range.low / kRoomForMethods)
                                      : std::lerp(start, reference.end(), kShareOfReached);
    const bool can_be_cut = until != start && cuts < kMostCuts;
    if (has_finished && (least <= range.middle() || (!can_be_cut && least < range.high))) {
      judged.range.low = std::max(range.low, least);
      return judged;
    }
    if (!can_be_cut) {
      return {nullptr, range,
              has_finished ? fmt::format("its reference is accurate only to {:.0e}", reference.accuracy())
                           : reference.failure()};
    }
    if (judged.reason.empty())
      judged.reason =
          has_finished ? "errors grow too fast in it, as they do in a chaotic problem" : reference.failure();
    judged.posed = std::make_unique<ProblemWithReference>(cut_at(*judged.posed, until), stop);
  }
}

}  // namespace stagecraft
