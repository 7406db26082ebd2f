#include "optimizer/trial/lockstep.h"

#include "optimizer/trial/checkpoints.h"
#include "optimizer/trial/lane_stepper.h"

namespace stagecraft {
namespace {

static_assert(Lanes::SizeAtCompileTime == kCurvesAtOnce);

/// Each lane runs one sweep of tolerances with one method, and then takes the next pair that waits.
class Lockstep {
 public:
  Lockstep(const PreparedMethod& contender, const std::vector<Coefficients>& methods, ProblemWithReference& posed,
           const std::vector<SweepSettings>& all_settings)
      : contender_(contender),
        methods_(methods),
        posed_(posed),
        stages_(contender.coefficients.size()),
        stepper_(posed.problem(), stages_) {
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
    bool is_fsal = false;
    std::optional<StepSequence<double>> sequence;  // none in an idle lane
    StepSequence<double>::Step step{};
    std::optional<Checkpoints> checkpoints;
    SolverSettings settings{};
    int calls = 0, calls_at_end = 0;  // as the solver would count them, whatever the lanes compute
    int attempts = 0;
    bool knows_first = false;
  };

  void begin_run(int lane) {
    Runner& runner = runners_[lane];
    runner.sequence.reset();
    stepper_.place(lane, initial_);
    while (!runner.sweep || !runner.sweep->next_run()) {
      if (taken_ == sweeps_.size()) return;
      runner.method = &methods_[taken_ % methods_.size()];
      runner.sweep = &sweeps_[taken_++];
      runner.is_fsal = stepper_.load(lane, *runner.method);
    }
    runner.settings = *runner.sweep->next_run();
    const StepController controller(contender_.controller_in(*runner.settings.solver), contender_.estimate_order,
                                    false);
    runner.sequence = StepSequence<double>::adaptive(start_, double(posed_.problem().end), controller);
    runner.sequence->add_stops(posed_.reference().features());
    runner.checkpoints.emplace(posed_.problem(), posed_.reference());
    runner.calls = runner.attempts = 0;
    runner.calls_at_end = calls_after_step(*runner.method, *runner.settings.solver);
    runner.knows_first = false;
  }

  /// Ends the lane's runs until one can go on. 0 if none is left.
  double next_step(int lane) {
    for (Runner& runner = runners_[lane]; runner.sequence; begin_run(lane)) {
      const double work = runner.calls;
      WorkPrecisionPoint point{work, kInfinity, RunStatus::kFinished, "", runner.settings.tolerance};
      const auto step = runner.sequence->is_over() ? std::nullopt : runner.sequence->next_step();
      if (runner.sequence->is_over()) {
        runner.checkpoints->add_last(stepper_.state(lane));
        point.error = runner.checkpoints->error();
      } else if (work > runner.settings.most_work) {
        point.status = RunStatus::kExhausted;
      } else if (!step) {
        point.status = RunStatus::kFailed;
      } else {
        runner.step = *step;
        return step->size;
      }
      point.work = posed_.price_of({.evaluations = runner.calls}, runner.attempts, contender_, *runner.settings.solver);
      runner.sweep->record(point);
    }
    return 0;
  }

  void judge(int lane, double estimate) {
    Runner& runner = runners_[lane];
    runner.calls += runner.knows_first && runner.settings.solver->reuses_stages ? stages_ - 1 : stages_;
    ++runner.attempts;
    runner.knows_first = true;
    if (!runner.sequence->accepts(runner.step, estimate / runner.settings.tolerance)) return;
    stepper_.accept(lane);
    runner.calls += runner.calls_at_end;
    runner.knows_first = runner.is_fsal;
    if (runner.checkpoints->is_due(runner.step.end)) runner.checkpoints->add(runner.step.end, stepper_.state(lane));
  }

  /// False once all lanes are idle.
  bool step() {
    Lanes t, h;
    for (int lane = 0; lane < kCurvesAtOnce; ++lane) {
      h[lane] = next_step(lane);
      t[lane] = h[lane] != 0 ? runners_[lane].sequence->time() : start_;
    }
    stepper_.step(t, h);
    const Lanes estimates = stepper_.estimates(h, posed_.reference().scale());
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
  int stages_;
  LaneStepper stepper_;
  std::vector<ToleranceSweep> sweeps_;
  size_t taken_ = 0;
  std::array<Runner, kCurvesAtOnce> runners_;
};

}  // namespace

bool runs_in_lockstep(const PreparedMethod& method, const OdeProblem& problem) {
  return method.is_adaptive() && LaneStepper::takes(method.coefficients, problem);
}

std::vector<WorkPrecisionCurve> measure_curves(const PreparedMethod& contender,
                                               const std::vector<Coefficients>& methods, ProblemWithReference& posed,
                                               const std::vector<SweepSettings>& all_settings, const StopCheck& stop) {
  if (runs_in_lockstep(contender, posed.problem()))
    return Lockstep(contender, methods, posed, all_settings).measure(stop);
  std::vector<WorkPrecisionCurve> curves;
  PreparedMethod each = contender;
  for (SweepSettings settings : all_settings) {
    settings.uses_outputs = false;
    for (const Coefficients& method : methods) {
      each.coefficients = method;
      curves.push_back(measure_curve(each, posed, settings, stop));
    }
  }
  return curves;
}

}  // namespace stagecraft
