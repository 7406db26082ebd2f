#include "optimizer/trial/lockstep.h"

#include "conditions/method/interpolant.h"
#include "optimizer/ode/dense_output.h"
#include "optimizer/trial/checkpoints.h"
#include "optimizer/trial/explicit_lanes.h"
#include "optimizer/trial/rosenbrock_lanes.h"

namespace stagecraft {
namespace {

static_assert(Lanes::SizeAtCompileTime == kCurvesAtOnce);

bool lanes_take(const Coefficients& method, const OdeProblem& problem) {
  return ExplicitLanes::takes(method, problem) || RosenbrockLanes::takes(method, problem);
}

std::unique_ptr<LaneStepper> lanes_for(const PreparedMethod& method, ProblemWithReference& posed) {
  if (method.is_implicit()) return std::make_unique<RosenbrockLanes>(posed.linearization(), method.coefficients.size());
  return std::make_unique<ExplicitLanes>(posed.problem(), method.coefficients.size());
}

/// Each lane runs one sweep of tolerances with one method, and then takes the next pair that waits.
class Lockstep {
 public:
  Lockstep(const PreparedMethod& contender, const std::vector<Coefficients>& methods, ProblemWithReference& posed,
           const std::vector<SweepSettings>& all_settings)
      : contender_(contender), methods_(methods), posed_(posed), stepper_(lanes_for(contender, posed)) {
    std::erase(outputs_, start_);
    for (const SweepSettings& settings : all_settings)
      sweeps_.insert(sweeps_.end(), methods.size(), ToleranceSweep(contender, settings, posed.reference().accuracy()));
  }

  std::vector<WorkPrecisionCurve> measure(const StopCheck& stop) {
    constexpr int kStepsPerCheck = 256;
    for (int lane = 0; lane < kCurvesAtOnce; ++lane) begin_run(lane);
    for (int64_t steps = 1; step(); ++steps) {
      if (steps % kStepsPerCheck == 0 && stop && stop()) break;
    }
    std::vector<WorkPrecisionCurve> curves;
    for (const ToleranceSweep& sweep : sweeps_) curves.push_back(sweep.curve());
    return curves;
  }

 private:
  struct Runner {
    ToleranceSweep* sweep = nullptr;
    const Coefficients* method = nullptr;
    std::optional<StepSequence<double>> sequence;  // none in an idle lane
    StepSequence<double>::Step step{};
    std::optional<Checkpoints> checkpoints;
    SolverSettings settings{};
    Work work;
    int calls_at_end = 0, attempts = 0;
    size_t outputs_taken = 0;
    LaneStepper::After after = LaneStepper::After::kStart;
  };

  void begin_run(int lane) {
    Runner& runner = runners_[lane];
    runner.sequence.reset();
    stepper_->place(lane, initial_);
    while (!runner.sweep || !runner.sweep->next_run()) {
      if (taken_ == sweeps_.size()) return;
      runner.method = &methods_[taken_ % methods_.size()];
      runner.sweep = &sweeps_[taken_++];
      stepper_->load(lane, *runner.method);
    }
    runner.settings = *runner.sweep->next_run();
    const StepController controller(contender_.controller_in(*runner.settings.solver), contender_.estimate_order,
                                    contender_.is_implicit());
    runner.sequence = StepSequence<double>::adaptive(start_, double(posed_.problem().end), controller);
    runner.sequence->add_stops(posed_.reference().features());
    runner.checkpoints.emplace(posed_.problem(), posed_.reference());
    if (runner.settings.uses_outputs &&
        output_source(posed_.problem(), contender_, *runner.settings.solver) == OutputSource::kStops)
      runner.sequence->add_stops(outputs_);
    runner.work = {};
    runner.attempts = 0;
    runner.outputs_taken = 0;
    runner.calls_at_end = calls_after_step(*runner.method, *runner.settings.solver);
    runner.after = LaneStepper::After::kStart;
  }

  /// Ends the lane's runs until one can go on. 0 if none is left.
  double next_step(int lane) {
    for (Runner& runner = runners_[lane]; runner.sequence; begin_run(lane)) {
      const bool is_over = runner.sequence->is_over(), is_exhausted = runner.work.total() > runner.settings.most_work;
      const auto step = is_over || is_exhausted ? std::nullopt : runner.sequence->next_step();
      if (step) {
        runner.step = *step;
        return step->size;
      }
      WorkPrecisionPoint point{posed_.price_of(runner.work, runner.attempts, contender_, *runner.settings.solver),
                               kInfinity, is_exhausted ? RunStatus::kExhausted : RunStatus::kFailed, "",
                               runner.settings.tolerance};
      if (is_over) {
        if (runner.outputs_taken == 0) runner.checkpoints->add_last(stepper_->state(lane));
        point.status = RunStatus::kFinished;
        point.error = runner.checkpoints->error();
      }
      runner.sweep->record(point);
    }
    return 0;
  }

  void judge(int lane, double estimate) {
    Runner& runner = runners_[lane];
    const double size = runner.step.size, end = runner.step.end;
    stepper_->charge(lane, runner.after, *runner.settings.solver, runner.work);
    ++runner.attempts;
    runner.after = LaneStepper::After::kRejection;
    if (!runner.sequence->accepts(runner.step, estimate / runner.settings.tolerance)) return;
    runner.after = LaneStepper::After::kAcceptance;
    runner.work.evaluations += runner.calls_at_end;
    const auto next_output = [&] {
      const bool has_more = runner.settings.uses_outputs && runner.outputs_taken < outputs_.size();
      return has_more ? outputs_[runner.outputs_taken] : std::nan("");
    };
    for (; (next_output() - end) * size < 0; ++runner.outputs_taken)
      runner.checkpoints->add(next_output(), stepper_->interpolated(lane, 1 + (next_output() - end) / size));
    stepper_->accept(lane);
    for (; next_output() == end; ++runner.outputs_taken) runner.checkpoints->add(end, stepper_->state(lane));
    if (!runner.settings.uses_outputs && runner.checkpoints->is_due(end))
      runner.checkpoints->add(end, stepper_->state(lane));
  }

  /// False once all lanes are idle.
  bool step() {
    Lanes t, h;
    for (int lane = 0; lane < kCurvesAtOnce; ++lane) {
      h[lane] = next_step(lane);
      t[lane] = h[lane] != 0 ? runners_[lane].sequence->time() : start_;
    }
    stepper_->step(t, h);
    const Lanes estimates = stepper_->estimates(posed_.reference().scale());
    for (int lane = 0; lane < kCurvesAtOnce; ++lane) {
      if (h[lane] != 0) judge(lane, estimates[lane]);
    }
    return (h != 0).any();
  }

  const PreparedMethod& contender_;
  const std::vector<Coefficients>& methods_;
  ProblemWithReference& posed_;
  double start_{posed_.problem().start};
  std::vector<double> initial_{posed_.problem().initial.begin(), posed_.problem().initial.end()};
  std::vector<double> outputs_{posed_.problem().outputs.begin(), posed_.problem().outputs.end()};
  std::unique_ptr<LaneStepper> stepper_;
  std::vector<ToleranceSweep> sweeps_;
  size_t taken_ = 0;
  std::array<Runner, kCurvesAtOnce> runners_;
};

}  // namespace

bool runs_in_lockstep(const PreparedMethod& method, const OdeProblem& problem) {
  return method.is_adaptive() && lanes_take(method.coefficients, problem);
}

bool judges_outputs(const PreparedMethod& contender, const Coefficients& method, const OdeProblem& problem,
                    const SolverRules& solver) {
  if (problem.outputs.empty()) return false;
  const OutputSource source = output_source(problem, contender, solver);
  if (source == OutputSource::kStops) return true;
  if (source == OutputSource::kInterpolant && method.dense.empty()) return false;
  return !runs_in_lockstep(contender, problem) || (source == OutputSource::kInterpolant && dense_stages(method) == 0);
}

std::vector<WorkPrecisionCurve> measure_curves(const PreparedMethod& contender,
                                               const std::vector<Coefficients>& methods, ProblemWithReference& posed,
                                               std::vector<SweepSettings> all_settings, const StopCheck& stop) {
  for (SweepSettings& settings : all_settings)
    settings.uses_outputs = judges_outputs(contender, methods[0], posed.problem(), *settings.solver);
  // A request may let a Rosenbrock pair's diagonal vary, though the contender's does not.
  const auto fits_lane = [&](const Coefficients& method) { return lanes_take(method, posed.problem()); };
  if (runs_in_lockstep(contender, posed.problem()) && std::ranges::all_of(methods, fits_lane))
    return Lockstep(contender, methods, posed, all_settings).measure(stop);
  std::vector<WorkPrecisionCurve> curves;
  PreparedMethod each = contender;
  for (const SweepSettings& settings : all_settings) {
    for (const Coefficients& method : methods) {
      each.coefficients = method;
      curves.push_back(measure_curve(each, posed, settings, stop));
    }
  }
  return curves;
}

}  // namespace stagecraft
