#include "optimizer/trial/race.h"

#include "conditions/method/model.h"

namespace stagecraft {
namespace {

/// A line may be followed this far beyond its last point.
constexpr double kReach = 3;

Comparison duel(const std::vector<PreparedMethod>& contenders, ProblemWithReference& posed, ErrorRange range,
                const SolverRules& solver, const StopCheck& stop) {
  constexpr double kRunsPerDecade = 4;
  Comparison comparison{range, {}};
  const SweepSettings sweep_settings{range, kRunsPerDecade, kMostWork / posed.problem().size, &solver};
  for (const PreparedMethod& contender : contenders)
    comparison.curves.push_back(WorkPrecisionCurve::measure(contender, posed, sweep_settings, stop));
  const double reached = std::max(comparison.curves[0].least_error(), comparison.curves[1].least_error());
  if (reached < range.high) comparison.range.low = std::max(range.low, reached);
  return comparison;
}

Comparison field(const std::vector<PreparedMethod>& contenders, ProblemWithReference& posed, ErrorRange range,
                 const SolverRules& solver, const StopCheck& stop) {
  constexpr double kRunsPerDecade = 2, kFirstAllowance = 3e3, kGrowth = 6, kHopeless = 20;
  Comparison comparison{range, std::vector(contenders.size(), WorkPrecisionCurve({}))};
  OdeProblem& problem = posed.problem();
  const auto run_the_rest = [&](double most_work) {
    double best = kInfinity;
    for (size_t k = 0; k < contenders.size(); ++k) {
      const bool is_due = comparison.curves[k].least_error() > range.low && contenders[k].objection(problem).empty();
      if (is_due)
        comparison.curves[k] =
            WorkPrecisionCurve::measure(contenders[k], posed, {range, kRunsPerDecade, most_work, &solver}, stop);
      if (comparison.has_finished(k)) best = std::min(best, comparison.curves[k].points().back().work);
    }
    return best;
  };
  const double limit = kMostWork / problem.size;
  double best = kInfinity;
  for (double allowance = kFirstAllowance; best == kInfinity && allowance < limit; allowance *= kGrowth)
    best = run_the_rest(allowance);
  if (best < kInfinity) run_the_rest(std::min(limit, kHopeless * best));
  return comparison;
}

}  // namespace

bool Comparison::has_finished(size_t contender) const { return curves[contender].least_error() <= kReach * range.low; }

std::optional<ErrorRange> trusted_range(ProblemWithReference& posed, ErrorRange range) {
  constexpr double kTrusted = 10;  // times the reference's own error
  const double least = kTrusted * posed.truth().accuracy();
  if (least >= range.high) return std::nullopt;
  return ErrorRange{std::max(range.low, least), range.high};
}

std::optional<Comparison> compare_on(const std::vector<PreparedMethod>& contenders, ProblemWithReference& posed,
                                     ErrorRange range, const SolverRules& solver, const StopCheck& stop) {
  const std::optional<ErrorRange> trusted = trusted_range(posed, range);
  if (!trusted) return std::nullopt;
  return (contenders.size() == 2 ? duel : field)(contenders, posed, *trusted, solver, stop);
}

WorkRatio work_ratio(const std::vector<const Comparison*>& comparisons, size_t contender, size_t rival) {
  constexpr int kResamples = 400, kTail = kResamples / 40;
  if (contender == rival) return {1, 1, 1};
  const auto count = static_cast<double>(comparisons.size());
  double mean = 0;
  for (const Comparison* comparison : comparisons)
    mean += (comparison->curves[contender].log_work(comparison->range) -
             comparison->curves[rival].log_work(comparison->range)) /
            count;
  Random random(1);
  std::vector<double> means(kResamples);
  for (double& other : means) {
    for (size_t k = 0; k < comparisons.size(); ++k) {
      const Comparison& comparison = *comparisons[random.below(comparisons.size())];
      const double own = comparison.curves[contender].resampled(random).log_work(comparison.range);
      other += (own - comparison.curves[rival].resampled(random).log_work(comparison.range)) / count;
    }
  }
  std::ranges::sort(means);
  return {std::exp(mean), std::exp(std::min(mean, means[kTail])),
          std::exp(std::max(mean, means[kResamples - 1 - kTail]))};
}

}  // namespace stagecraft
