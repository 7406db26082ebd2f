#include "optimizer/improve/improvement.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/core/limits.h"
#include "optimizer/improve/derived_request.h"
#include "optimizer/improve/generated_problems.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/problem/fit.h"
#include "optimizer/search/best_interpolant.h"

namespace stagecraft {
namespace {

struct Round {
  size_t lineages;
  double end;
  double generation;  // the share of the time that one takes
  double pace;
};

constexpr int kRounds = 4;

/// Each phase ends at a share of the time, and what is left pays for the verdict. Early rounds only tell basins apart.
/// Later ones need more problems in each generation to see small gains.
struct Plan {
  double gathered, searched_afar, searched_nearby;
  Round rounds[kRounds];
};

/// In general the gains are small, and lie in the noise of many problems.
constexpr Plan kGeneralPlan{
    0.08, 0.16, 0.26, {{12, 0.48, 4e-4, 1}, {5, 0.66, 6e-4, 1}, {2, 0.82, 1e-3, 0.7}, {1, 0.95, 2e-3, 0.35}}};
/// On one problem a lineage soon settles, and the basin decides.
constexpr Plan kTuningPlan{
    0.08, 0.22, 0.42, {{28, 0.72, 1e-4, 1}, {7, 0.84, 2.5e-4, 1}, {2, 0.9, 5e-4, 0.7}, {1, 0.95, 1e-3, 0.35}}};

const Plan& plan_for(const ImprovementTask& task) { return task.problems.empty() ? kGeneralPlan : kTuningPlan; }

constexpr double kSelection = 0.008;  // the share of the time for the race after a round
constexpr size_t kMostBasins = 32;
/// Enough that a dozen free parameters cannot fit them.
constexpr int kGeneralProblems = 320, kVariantsOfOne = 80;

Request unlimited(Request request, uint64_t seed) {
  request = without_costly_interpolant(std::move(request));
  request.search.starts = limits::kStarts;
  request.search.time_limit.reset();
  request.search.seed = seed;
  return request;
}

/// Most random starts fail, so they get the cheap objective.
Request from_nothing(Request request) {
  request.search.from.clear();
  if (request.objectives[0].expression == "problem_error") request.objectives = {general_objective(request.shape)};
  return request;
}

/// The best of each basin.
std::vector<const Outcome*> basins(const SearchState& state) {
  constexpr double kSameBasin = 1e-3;
  std::vector<const Outcome*> all;
  for (const Outcome& outcome : state.pool) {
    const double last = all.empty() ? -kInfinity : all.back()->objectives[0];
    const bool is_new = all.empty() || outcome.objectives[0] - last > kSameBasin * std::abs(last);
    if (is_new && all.size() < kMostBasins) all.push_back(&outcome);
  }
  return all;
}

}  // namespace

class Improvement::Schedule {
 public:
  Schedule(ImprovementState& state, double seconds, const std::function<void()>& on_progress, const StopCheck& stop)
      : interrupted(stop), state_(state), total_(seconds), before_(state.seconds), on_progress_(on_progress) {}

  double seconds() const { return before_ + std::chrono::duration<double>(Clock::now() - began_).count(); }
  StopCheck until(double share) const {
    return [this, share] { return seconds() >= share * total_ || interrupted(); };
  }
  void report() {
    state_.seconds = seconds();
    if (Clock::now() < next_report_) return;
    on_progress_();
    next_report_ = Clock::now() + std::chrono::milliseconds(500);
  }
  void restart_clock() { began_ = Clock::now(); }

  const StopCheck& interrupted;

 private:
  using Clock = std::chrono::steady_clock;

  ImprovementState& state_;
  double total_, before_;
  const std::function<void()>& on_progress_;
  Clock::time_point began_ = Clock::now(), next_report_ = began_;
};

Improvement::Improvement(ImprovementTask task, int threads)
    : task_(std::move(task)),
      threads_(threads),
      rival_(task_.original),
      nearby_(unlimited(task_.request, task_.seed)),
      afar_(from_nothing(nearby_.request())),
      problems_(rival_, task_.range, task_.solver, threads) {}

ProblemText Improvement::problem(int number) const {
  Random random(task_.seed, number);
  if (task_.problems.empty()) return (rival_.is_implicit() ? stiff_problem : nonstiff_problem)(number, random);
  const Variants& variants = task_.problems[number % task_.problems.size()];
  ProblemText text = number == 0 ? variants.original() : variants.draw(random);
  text.name += fmt::format(", variant {}", number / task_.problems.size() + 1);
  return text;
}

void Improvement::search(ImprovementState& state, Schedule& schedule) const {
  const auto run = [&](const Search& search, SearchState& kept, double end) {
    SearchState growing = kept;
    const auto keep = [&](const SearchState& now) {
      kept = now;
      schedule.report();
    };
    search.run(growing, {threads_, schedule.until(end), keep});
    keep(growing);
  };
  run(afar_, state.afar, plan_for(task_).searched_afar);
  Request onward = nearby_.request();
  for (const Outcome* outcome : basins(state.afar)) {
    constexpr int kDigits = 17;
    onward.search.from.push_back(Method::from(method_at(afar_.problem(outcome->layout), outcome->x), kDigits));
  }
  run(Search(onward), state.nearby, plan_for(task_).searched_nearby);
}

std::vector<Lineage> Improvement::entrants(const ImprovementState& state) const {
  std::vector<Lineage> all;
  for (const SearchState* found : {&state.nearby, &state.afar}) {
    for (const Outcome* outcome : basins(*found)) all.push_back({outcome->layout, outcome->x});
  }
  for (int layout = 0; layout < nearby_.layouts(); ++layout) {
    const Problem& problem = nearby_.problem(layout);
    Point x = point_of(problem, task_.original);
    if (LeastSquares(problem.variables, problem.feasibility).solve(x, {.damping = 1e-10}).solved())
      all.push_back({layout, x});
  }
  return all;
}

int Improvement::draws_within(double share_of_time, int methods) const {
  constexpr double kMostDraws = 2000;
  const double draws = share_of_time * task_.seconds * threads_ / (methods * problems_.seconds_per_curve());
  return static_cast<int>(std::clamp(draws, 2.0, kMostDraws));
}

void Improvement::select(ImprovementState& state, size_t count, Random& random, const StopCheck& stop) {
  std::vector<Coefficients> methods;
  for (const Lineage& lineage : state.lineages)
    methods.push_back(method_at(nearby_.problem(lineage.layout), lineage.x));
  methods.push_back(rival_.coefficients);
  const std::vector<double> scores =
      problems_.scores(methods, draws_within(kSelection, length(methods)), threads_, random, stop);
  if (stop() || state.lineages.empty()) return;
  std::vector<int> order(state.lineages.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return scores[k]; });
  state.work = std::exp(scores[order[0]] - scores.back());
  order.resize(std::min(count, order.size()));
  std::vector<Lineage> kept;
  for (const int k : order) kept.push_back(std::move(state.lineages[k]));
  state.lineages = std::move(kept);
}

void Improvement::evolve(ImprovementState& state, Schedule& schedule, Random& random) {
  const Round& round = plan_for(task_).rounds[state.round - 1];
  const StopCheck stop = schedule.until(round.end);
  std::vector<std::unique_ptr<Evolution>> moving;
  for (size_t k = 0; k < std::min(round.lineages, state.lineages.size()); ++k) {
    Lineage& lineage = state.lineages[k];
    moving.push_back(std::make_unique<Evolution>(nearby_.problem(lineage.layout), nearby_.request().shape, lineage));
  }
  while (!moving.empty() && !stop()) {
    const int threads_each = std::max(1, threads_ / length(moving));
    const uint64_t seed = random.next();
    parallel_for(length(moving), threads_, [&](int k) {
      Random own(seed, k);
      const auto judge = [&](const std::vector<Coefficients>& members) {
        return problems_.scores(members, draws_within(round.generation, length(members)), threads_each, own, stop);
      };
      if (!stop() && !moving[k]->advance(judge, round.pace, own, stop)) moving[k].reset();
    });
    std::erase(moving, nullptr);
    state.generations += length(moving);
    schedule.report();
  }
}

bool Improvement::run(ImprovementState& state, const std::function<void()>& on_progress, const StopCheck& stop) {
  Schedule schedule(state, task_.seconds, on_progress, stop);
  const bool resumes = state.problems > 0;
  const int wanted = task_.problems.empty() ? kGeneralProblems : kVariantsOfOne * std::min(4, length(task_.problems));
  problems_.gather([&](int number) { return problem(number); }, resumes ? state.problems : wanted,
                   resumes ? stop : schedule.until(plan_for(task_).gathered), stop);
  if (stop()) return false;
  if (problems_.size() < 2) return true;
  if (resumes) schedule.restart_clock();
  state.problems = problems_.size();
  Random random(task_.seed, limits::kStarts + state.generations);
  if (state.round == 0) {
    search(state, schedule);
    state.lineages = entrants(state);
  }
  while (!stop() && state.round <= kRounds) {
    if (state.round > 0) evolve(state, schedule, random);
    // The last runner-up stays, in case the leader fails verification.
    select(state, std::max<size_t>(2, state.round < kRounds ? plan_for(task_).rounds[state.round].lineages : 0), random,
           stop);
    if (!stop()) ++state.round;
  }
  state.seconds = schedule.seconds();
  return state.round > kRounds;
}

std::optional<Candidate> Improvement::finished(const Lineage& lineage) const {
  std::optional<Candidate> candidate = verify(nearby_.request(), nearby_.problem(lineage.layout), lineage.x, {});
  const Shape& shape = task_.request.shape;
  const int order = shape.option("dense_order", 0);
  if (!candidate || order == 0 || !candidate->method.dense.empty()) return candidate;
  const InterpolantRequest wanted{order, shape.option("dense_stages", 0), {}, shape.needs("dense_c1")};
  BestInterpolant built = best_interpolant(candidate->method, wanted, {});
  if (built.order < order) return std::nullopt;
  built.candidate->residual = candidate->residual;
  return std::move(built.candidate);
}

Improvement::Verdict Improvement::conclude(const ImprovementState& state) {
  for (size_t k = 0; k < state.lineages.size() && state.round > 0; ++k) {
    std::optional<Candidate> candidate = finished(state.lineages[k]);
    if (!candidate) continue;
    TuningSet::Validation validation = problems_.validate(PreparedMethod(candidate->method));
    return {std::move(candidate), std::move(validation)};
  }
  return {std::nullopt, {{1, 1, 1}, {}}};
}

}  // namespace stagecraft
