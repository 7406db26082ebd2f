#include "optimizer/trial/race.h"

#include "conditions/method/model.h"

namespace stagecraft {
namespace {

/// A line may be followed this far beyond its last point.
constexpr double kReach = 3;

Heat duel(const std::vector<Contender>& contenders, Course& course, ErrorRange range, Solver solver,
          const StopCheck& stop) {
  constexpr double kRunsPerDecade = 4;
  Heat heat{range, {}};
  const Ladder ladder{range, kRunsPerDecade, kMostWork / course.problem().size, solver};
  for (const Contender& contender : contenders)
    heat.curves.push_back(WorkCurve::measure(contender, course, ladder, stop));
  const double reached = std::max(heat.curves[0].least_error(), heat.curves[1].least_error());
  if (reached < range.high) heat.range.low = std::max(range.low, reached);
  return heat;
}

Heat field(const std::vector<Contender>& contenders, Course& course, ErrorRange range, Solver solver,
           const StopCheck& stop) {
  constexpr double kRunsPerDecade = 2, kFirstAllowance = 3e3, kGrowth = 6, kHopeless = 20;
  Heat heat{range, std::vector(contenders.size(), WorkCurve({}))};
  OdeProblem& problem = course.problem();
  const auto run_the_rest = [&](double most_work) {
    double best = kInfinity;
    for (size_t k = 0; k < contenders.size(); ++k) {
      const bool is_due = heat.curves[k].least_error() > range.low && contenders[k].objection(problem).empty();
      if (is_due)
        heat.curves[k] = WorkCurve::measure(contenders[k], course, {range, kRunsPerDecade, most_work, solver}, stop);
      if (heat.has_finished(k)) best = std::min(best, heat.curves[k].points().back().work);
    }
    return best;
  };
  const double limit = kMostWork / problem.size;
  double best = kInfinity;
  for (double allowance = kFirstAllowance; best == kInfinity && allowance < limit; allowance *= kGrowth)
    best = run_the_rest(allowance);
  if (best < kInfinity) run_the_rest(std::min(limit, kHopeless * best));
  return heat;
}

}  // namespace

bool Heat::has_finished(size_t contender) const { return curves[contender].least_error() <= kReach * range.low; }

std::optional<ErrorRange> trusted_range(Course& course, ErrorRange range) {
  constexpr double kTrusted = 10;  // times the reference's own error
  const double least = kTrusted * course.truth().accuracy();
  if (least >= range.high) return std::nullopt;
  return ErrorRange{std::max(range.low, least), range.high};
}

std::optional<Heat> run_heat(const std::vector<Contender>& contenders, Course& course, ErrorRange range, Solver solver,
                             const StopCheck& stop) {
  const std::optional<ErrorRange> trusted = trusted_range(course, range);
  if (!trusted) return std::nullopt;
  return (contenders.size() == 2 ? duel : field)(contenders, course, *trusted, solver, stop);
}

WorkRatio work_ratio(const std::vector<const Heat*>& heats, size_t contender, size_t rival) {
  constexpr int kResamples = 400, kTail = kResamples / 40;
  if (contender == rival) return {1, 1, 1};
  const auto count = static_cast<double>(heats.size());
  double mean = 0;
  for (const Heat* heat : heats)
    mean += (heat->curves[contender].log_work(heat->range) - heat->curves[rival].log_work(heat->range)) / count;
  Random random(1);
  std::vector<double> means(kResamples);
  for (double& other : means) {
    for (size_t k = 0; k < heats.size(); ++k) {
      const Heat& heat = *heats[random.below(heats.size())];
      const double own = heat.curves[contender].resampled(random).log_work(heat.range);
      other += (own - heat.curves[rival].resampled(random).log_work(heat.range)) / count;
    }
  }
  std::ranges::sort(means);
  return {std::exp(mean), std::exp(std::min(mean, means[kTail])),
          std::exp(std::max(mean, means[kResamples - 1 - kTail]))};
}

}  // namespace stagecraft
