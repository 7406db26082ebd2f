#include "optimizer/improve/tuning_set.h"

#include <numeric>

#include "conditions/core/deadline.h"
#include "conditions/method/model.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/ode/dense_output.h"
#include "optimizer/trial/lockstep.h"

namespace stagecraft {
namespace {

/// Many problems with few runs each say more than few with many.
constexpr double kRunsPerDecade = 1;
/// A method that needs this many times the rival's work on a problem has failed there.
constexpr double kFailure = 4;

/// The tightest runs cost the most, and a line through the middle of a wide range does without them.
ErrorRange middle_of(ErrorRange range) {
  constexpr double kWidest = 1e3;
  const double excess = std::sqrt(std::max(1.0, range.high / range.low / kWidest));
  return {range.low * excess, range.high / excess};
}

}  // namespace

TuningSet::TuningSet(PreparedMethod rival, ErrorRange range, const SolverRules* solver, int threads)
    : rival_(std::move(rival)), range_(range), threads_(threads) {
  solvers_ = {solver ? solver : &generic_solver()};
  if (solver || rival_.estimate_order == 0) return;
  if (!rival_.is_implicit()) solvers_.push_back(&solver_named("scipy"));
  if (!rival_.is_implicit() || rival_.implicitness == Implicitness::kDiagonallyImplicit)
    solvers_.push_back(&solver_named("arkode"));
}

std::optional<TuningSet::TuningProblem> TuningSet::prepare(const ProblemText& text, const StopCheck& stop) const {
  const Precision precision(Precision::kDouble);
  JudgedProblem judged = judged_part(text, range_, stop);
  if (!judged.posed || judged.range.low > range_.middle() || !rival_.objection(judged.posed->problem()).empty())
    return std::nullopt;
  const SweepSettings settings{.range = middle_of(judged.range),
                               .runs_per_decade = kRunsPerDecade,
                               .most_work = kMostWork / judged.posed->problem().size};
  TuningProblem tuning_problem{text.name, std::move(judged.posed), judged.range, settings, {}};
  double most_work = 0;
  for (const SolverRules* solver : solvers_) {
    SweepSettings sweep_settings = tuning_problem.sweep_settings;
    sweep_settings.solver = solver;
    const WorkPrecisionCurve curve = measure_curve(rival_, *tuning_problem.posed, sweep_settings, stop);
    if (curve.least_error() > sweep_settings.range.low) return std::nullopt;
    tuning_problem.log_work[solver] = curve.log_work(sweep_settings.range);
    most_work = std::max(most_work, kFailure * curve.points().back().work);
  }
  tuning_problem.sweep_settings.most_work = most_work;
  return tuning_problem;
}

void TuningSet::gather(const Source& source, int count, const StopCheck& enough, const StopCheck& stop) {
  constexpr int kFewest = 6, kMostTries = 12;  // for each problem that is wanted
  const auto wants_more = [&] { return size() < count && !stop() && (size() < kFewest || !enough()); };
  Random random(1);
  for (int first = 0; first < kMostTries * count && wants_more(); first += 2 * threads_) {
    std::vector<std::optional<TuningProblem>> batch(2 * threads_);
    parallel_for(length(batch), threads_, [&](int k) {
      try {
        batch[k] = prepare(source(first + k), stop);
      } catch (const InputError&) {
        batch[k].reset();
      }
    });
    for (std::optional<TuningProblem>& tuning_problem : batch) {
      if (!tuning_problem || size() == count || stop()) continue;
      const std::vector copies(runs_in_lockstep(rival_, tuning_problem->posed->problem()) ? kCurvesAtOnce : 1,
                               rival_.coefficients);
      const auto began = Clock::now();
      measure_curves(rival_, copies, *tuning_problem->posed, {tuning_problem->sweep_settings}, stop);
      seconds_ += seconds_since(began) / length(copies);
      // The first may be the user's own problem, which the search has seen. Later ones are drawn by lot, so that
      // both sets get every kind.
      const bool is_held_out = size() < kFewest ? size() % 2 == 1 : random.below(4) == 0;
      (is_held_out ? held_out_ : training_).push_back(std::move(*tuning_problem));
    }
  }
}

std::vector<double> TuningSet::scores(const PreparedMethod& model, const std::vector<Coefficients>& methods, int count,
                                      int threads, Random& random, const StopCheck& stop) {
  std::vector<int> order(training_.size());
  std::iota(order.begin(), order.end(), 0);
  for (size_t k = 1; k < order.size(); ++k) std::swap(order[k], order[random.below(k + 1)]);
  const int used = std::min(count, training_size());
  std::vector<std::vector<SweepSettings>> all_settings(used);
  for (int k = 0; k < count; ++k) {
    SweepSettings& sweep_settings = all_settings[k % used].emplace_back(training_[order[k % used]].sweep_settings);
    sweep_settings.solver = solvers_[random.below(solvers_.size())];
    sweep_settings.shift = random.uniform();
  }
  std::vector<std::vector<double>> totals(used, std::vector<double>(methods.size()));
  parallel_for(used, threads, [&](int k) {
    const Precision precision(Precision::kDouble);
    TuningProblem& tuning_problem = training_[order[k]];
    const std::lock_guard lock(*tuning_problem.in_use);
    if (!model.objection(tuning_problem.posed->problem()).empty()) {
      totals[k].assign(methods.size(), kInfinity);
      return;
    }
    const std::vector<WorkPrecisionCurve> curves =
        measure_curves(model, methods, *tuning_problem.posed, all_settings[k], stop);
    for (size_t j = 0; j < curves.size(); ++j) {
      const SweepSettings& sweep_settings = all_settings[k][j / methods.size()];
      const bool has_failed = curves[j].least_error() > sweep_settings.range.low;
      const double gap =
          has_failed ? kInfinity
                     : curves[j].log_work(sweep_settings.range) - tuning_problem.log_work[sweep_settings.solver];
      totals[k][j % methods.size()] += std::clamp(gap, -2 * std::log(kFailure), std::log(kFailure));
    }
  });
  std::vector<double> means(methods.size());
  for (const auto& total : totals) {
    for (size_t m = 0; m < means.size(); ++m) means[m] += total[m] / count;
  }
  return means;
}

bool TuningSet::judges_interpolant(const PreparedMethod& model, const Coefficients& method) const {
  return std::ranges::any_of(training_, [&](const TuningProblem& each) {
    const OdeProblem& problem = each.posed->problem();
    return output_source(problem, model, *solvers_[0]) == OutputSource::kInterpolant &&
           judges_outputs(model, method, problem, *solvers_[0]);
  });
}

TuningSet::Validation TuningSet::validate(const PreparedMethod& method, const StopCheck& stop) {
  std::vector<std::optional<Comparison>> comparisons(held_out_.size());
  parallel_for(length(comparisons), threads_, [&](int k) {
    Comparison comparison = compare_on(*held_out_[k].posed, method, rival_, {held_out_[k].range, solvers_[0], 1, stop});
    if (!stop()) comparisons[k] = std::move(comparison);
  });
  Validation validation{{1, 1, 1}, {}};
  std::vector<const Comparison*> finished;
  for (size_t k = 0; k < comparisons.size(); ++k) {
    if (!comparisons[k] || !comparisons[k]->has_finished(1)) continue;
    if (!comparisons[k]->has_finished(0)) {
      ++validation.failures;
      continue;
    }
    finished.push_back(&*comparisons[k]);
    validation.problems.emplace_back(held_out_[k].name, work_ratio({finished.back()}, 0, 1));
  }
  if (finished.empty()) return validation;
  validation.overall = work_ratio(finished, 0, 1);
  std::vector<size_t> by_ratio(finished.size());
  std::iota(by_ratio.begin(), by_ratio.end(), 0);
  std::ranges::sort(by_ratio, {}, [&](size_t k) { return validation.problems[k].second.value; });
  validation.typical = by_ratio[by_ratio.size() / 2];
  validation.typical_curves = finished[validation.typical]->curves;
  return validation;
}

}  // namespace stagecraft
