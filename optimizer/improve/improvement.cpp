#include "optimizer/improve/improvement.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/core/deadline.h"
#include "conditions/core/limits.h"
#include "optimizer/improve/controller_tuning.h"
#include "optimizer/improve/derived_request.h"
#include "optimizer/improve/generated_problems.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/problem/fit.h"
#include "optimizer/search/best_interpolant.h"
#include "optimizer/trial/lockstep.h"

namespace stagecraft {
namespace {

struct Round {
  size_t lineages;
  double until;             // a share of the time limit
  double generation_share;  // of the time limit, that one generation takes
  double pace;
};

constexpr int kRounds = 4;

/// Each phase ends at a share of the time limit, and what is left pays for the verdict. Early rounds only tell basins
/// apart. Later ones need more problems in each generation to see small gains.
struct Plan {
  double gather_until, global_search_until, local_search_until;
  Round rounds[kRounds];
};

/// In general the gains are small, and lie in the noise of many problems.
constexpr Plan kGeneralPlan{.gather_until = 0.08,
                            .global_search_until = 0.16,
                            .local_search_until = 0.26,
                            .rounds = {{.lineages = 12, .until = 0.48, .generation_share = 4e-4, .pace = 1},
                                       {.lineages = 5, .until = 0.66, .generation_share = 6e-4, .pace = 1},
                                       {.lineages = 2, .until = 0.82, .generation_share = 1e-3, .pace = 0.7},
                                       {.lineages = 1, .until = 0.95, .generation_share = 2e-3, .pace = 0.35}}};
/// On one problem a lineage soon settles, and the basin decides.
constexpr Plan kTuningPlan{.gather_until = 0.08,
                           .global_search_until = 0.22,
                           .local_search_until = 0.42,
                           .rounds = {{.lineages = 28, .until = 0.72, .generation_share = 1e-4, .pace = 1},
                                      {.lineages = 7, .until = 0.84, .generation_share = 2.5e-4, .pace = 1},
                                      {.lineages = 2, .until = 0.9, .generation_share = 5e-4, .pace = 0.7},
                                      {.lineages = 1, .until = 0.95, .generation_share = 1e-3, .pace = 0.35}}};

/// A Rosenbrock pair has several times as many free parameters, and needs hundreds of generations in one basin.
constexpr Plan kRosenbrockPlan{.gather_until = 0.06,
                               .global_search_until = 0.12,
                               .local_search_until = 0.18,
                               .rounds = {{.lineages = 8, .until = 0.38, .generation_share = 1e-4, .pace = 1},
                                          {.lineages = 3, .until = 0.6, .generation_share = 1e-4, .pace = 1},
                                          {.lineages = 2, .until = 0.8, .generation_share = 1.5e-4, .pace = 1},
                                          {.lineages = 1, .until = 0.95, .generation_share = 4e-4, .pace = 0.5}}};

/// Even the first few problems may take no more than this share of the time limit.
constexpr double kMostForProblems = 0.6;
/// The verdict may end this many seconds after the time limit, or after an interruption.
constexpr double kGraceSeconds = 1.5;

const Plan& plan_for(const ImprovementTask& task, const PreparedMethod& original) {
  if (task.problems.empty()) return kGeneralPlan;
  return original.implicitness == Implicitness::kLinearlyImplicit ? kRosenbrockPlan : kTuningPlan;
}

/// A lineage that needs this many times the leader's work does not catch up.
constexpr double kHopeless = 1.7;

constexpr double kSelection = 0.008;       // the share of the time for the race after a round
constexpr double kChoiceOfOrigins = 0.04;  // and for the race of other origins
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

  double seconds() const { return before_ + seconds_since(began_); }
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
  ImprovementState& state_;
  double total_, before_;
  const std::function<void()>& on_progress_;
  Clock::time_point began_ = Clock::now(), next_report_ = began_;
};

Improvement::Origin::Origin(const Method& given, Request wanted, uint64_t seed)
    : method(given),
      request(std::move(wanted)),
      prepared(given),
      nearby(unlimited(request, seed)),
      afar(from_nothing(nearby.request())) {}

Improvement::Improvement(ImprovementTask task, int threads)
    : task_(std::move(task)),
      threads_(threads),
      rival_(task_.original),
      problems_(rival_, task_.range, task_.solver, threads) {
  origins_.emplace_back(task_.original, task_.request, task_.seed);
}

ProblemText Improvement::problem(int number) const {
  Random random(task_.seed, number);
  if (task_.problems.empty()) return (rival_.is_implicit() ? stiff_problem : nonstiff_problem)(number, random);
  const Variants& variants = task_.problems[number % task_.problems.size()];
  ProblemText text = number == 0 ? variants.original() : variants.draw(random);
  text.name += fmt::format(", variant {}", number / task_.problems.size() + 1);
  return text;
}

// Tuning seldom gains more than a third, so a method that starts further behind the best is left out.
std::vector<int> Improvement::promising_origins(const StopCheck& stop) {
  constexpr int kDraws = 4;
  constexpr size_t kMostOthers = 2;
  constexpr double kFurthestBehind = 1.35;
  std::vector<std::tuple<double, int, std::pair<int, int>>> scored;
  for (int k = 0; k < length(task_.other_origins) && !stop(); ++k) {
    const PreparedMethod other(task_.other_origins[k]);
    Random random(task_.seed);
    const double score = problems_.scores(other, {other.coefficients}, kDraws, threads_, random, stop)[0];
    if (!stop()) scored.emplace_back(score, k, std::pair(other.order, other.coefficients.size()));
  }
  std::ranges::sort(scored);
  std::set<std::pair<int, int>> shapes{{rival_.order, rival_.coefficients.size()}};
  std::vector<int> chosen;
  for (const auto& [score, k, shape] : scored) {
    const bool is_near = score < std::min(0.0, std::get<0>(scored[0])) + std::log(kFurthestBehind);
    if (is_near && chosen.size() < kMostOthers && shapes.insert(shape).second) chosen.push_back(k);
  }
  return chosen;
}

// The origins share the time of the searches. Only the original's are kept in the state, so the others begin anew
// after a pause.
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
  const Plan& plan = plan_for(task_, rival_);
  const double share = (plan.local_search_until - plan.gather_until) / length(origins_);
  const double global_share = (plan.global_search_until - plan.gather_until) / length(origins_);
  state.lineages.clear();
  for (int k = 0; k < length(origins_); ++k) {
    const Origin& origin = origins_[k];
    SearchState other_nearby, other_afar;
    SearchState &nearby = k == 0 ? state.nearby : other_nearby, &afar = k == 0 ? state.afar : other_afar;
    run(origin.afar, afar, plan.gather_until + k * share + global_share);
    Request onward = origin.nearby.request();
    for (const Outcome* outcome : basins(afar)) {
      constexpr int kDigits = 17;
      onward.search.from.push_back(Method::from(method_at(origin.afar.problem(outcome->layout), outcome->x), kDigits));
    }
    run(Search(onward), nearby, plan.gather_until + (k + 1) * share);
    add_entrants(k, nearby, afar, state);
  }
}

void Improvement::add_entrants(int origin, const SearchState& nearby, const SearchState& afar,
                               ImprovementState& state) const {
  for (const SearchState* found : {&nearby, &afar}) {
    for (const Outcome* outcome : basins(*found))
      state.lineages.push_back({.layout = outcome->layout, .x = outcome->x, .origin = origin});
  }
  const Search& search = origins_[origin].nearby;
  for (int layout = 0; layout < search.layouts(); ++layout) {
    const Problem& problem = search.problem(layout);
    Point x = point_of(problem, origins_[origin].method);
    if (LeastSquares(problem.variables, problem.feasibility).solve(x, {.damping = 1e-10}).solved())
      state.lineages.push_back({.layout = layout, .x = x, .origin = origin});
  }
}

Coefficients Improvement::method_of(const Lineage& lineage) const {
  return method_at(origins_[lineage.origin].nearby.problem(lineage.layout), lineage.x);
}

PreparedMethod Improvement::model_for(int origin, const std::optional<ControllerGains>& gains) const {
  PreparedMethod model = origins_[origin].prepared;
  model.gains = gains;
  return model;
}

int Improvement::draws_within(double share_of_time, int methods) const {
  constexpr double kMostDraws = 2000;
  const double draws = share_of_time * task_.seconds * threads_ / (methods * problems_.seconds_per_curve());
  return static_cast<int>(std::clamp(draws, 2.0, kMostDraws));
}

void Improvement::select(ImprovementState& state, size_t count, Random& random, const StopCheck& stop) {
  const int draws = draws_within(kSelection, length(state.lineages) + 1);
  const uint64_t seed = random.next();
  const auto scores_of = [&](const PreparedMethod& model, const std::vector<Coefficients>& methods) {
    Random same_draws(seed);
    return problems_.scores(model, methods, draws, threads_, same_draws, stop);
  };
  std::vector<double> scores(state.lineages.size());
  for (int origin = 0; origin < length(origins_); ++origin) {
    std::vector<Coefficients> methods;
    for (const Lineage& lineage : state.lineages) {
      if (lineage.origin == origin) methods.push_back(method_of(lineage));
    }
    if (methods.empty()) continue;
    const std::vector<double> own = scores_of(model_for(origin, state.gains), methods);
    for (size_t k = 0, next = 0; k < state.lineages.size(); ++k) {
      if (state.lineages[k].origin == origin) scores[k] = own[next++];
    }
  }
  scores.push_back(scores_of(rival_, {rival_.coefficients})[0]);
  if (stop() || state.lineages.empty()) return;
  std::vector<int> order(state.lineages.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return scores[k]; });
  state.work = std::exp(scores[order[0]] - scores.back());
  order.resize(std::min(count, order.size()));
  while (order.size() > 2 && scores[order.back()] > scores[order[0]] + std::log(kHopeless)) order.pop_back();
  std::vector<Lineage> kept;
  for (const int k : order) kept.push_back(std::move(state.lineages[k]));
  state.lineages = std::move(kept);
}

void Improvement::evolve(ImprovementState& state, Schedule& schedule, Random& random) {
  const Round& round = plan_for(task_, rival_).rounds[state.round - 1];
  const StopCheck stop = schedule.until(round.until);
  std::vector<std::pair<std::unique_ptr<Evolution>, int>> moving;  // each with its origin
  for (size_t k = 0; k < std::min(round.lineages, state.lineages.size()); ++k) {
    Lineage& lineage = state.lineages[k];
    const Search& search = origins_[lineage.origin].nearby;
    const bool judges_interpolant = problems_.judges_interpolant(origins_[lineage.origin].prepared, method_of(lineage));
    moving.emplace_back(std::make_unique<Evolution>(search.problem(lineage.layout), search.request().shape, lineage,
                                                    judges_interpolant),
                        lineage.origin);
  }
  const int draws = draws_within(round.generation_share, kCurvesAtOnce);
  while (!moving.empty() && !stop()) {
    const int threads_each = std::max(1, threads_ / length(moving));
    const uint64_t seed = random.next();
    parallel_for(length(moving), threads_, [&](int k) {
      Random own(seed, k);
      auto& evolution = moving[k].first;
      const PreparedMethod model = model_for(moving[k].second, state.gains);
      const auto judge = [&](const std::vector<Coefficients>& members) {
        return problems_.scores(model, members, draws, threads_each, own, stop);
      };
      if (!stop() && !evolution->advance(judge, round.pace, own, stop)) evolution.reset();
    });
    std::erase_if(moving, [](const auto& each) { return !each.first; });
    if (state.gains) tune_controller(state, 2 * draws, round.pace, random, stop);
    state.generations += length(moving);
    schedule.report();
  }
}

// All lineages share the controller, and the leader of the last round decides on it.
void Improvement::tune_controller(ImprovementState& state, int draws, double pace, Random& random,
                                  const StopCheck& stop) {
  const Precision precision(Precision::kDouble);
  const Lineage& leader = state.lineages[0];
  const std::vector methods{method_of(leader)};
  const uint64_t seed = random.next();
  const auto score = [&](const ControllerGains& gains) {
    Random same_draws(seed);
    return problems_.scores(model_for(leader.origin, gains), methods, draws, threads_, same_draws, stop)[0];
  };
  const ControllerGains better = better_gains(*state.gains, score, pace, random);
  if (!stop()) state.gains = better;
}

bool Improvement::run(ImprovementState& state, const std::function<void()>& on_progress, const StopCheck& stop) {
  Schedule schedule(state, task_.seconds, on_progress, stop);
  const bool resumes = state.problems > 0;
  const int wanted = task_.problems.empty() ? kGeneralProblems : kVariantsOfOne * std::min(4, length(task_.problems));
  problems_.gather([&](int number) { return problem(number); }, resumes ? state.problems : wanted,
                   resumes ? stop : schedule.until(plan_for(task_, rival_).gather_until),
                   resumes ? stop : schedule.until(kMostForProblems));
  if (stop()) return false;
  state.seconds = resumes ? state.seconds : schedule.seconds();
  if (problems_.size() < 2) return true;
  if (resumes) schedule.restart_clock();
  state.problems = problems_.size();
  Random random(task_.seed, limits::kStarts + state.generations);
  if (!resumes) state.origins = promising_origins(schedule.until(state.seconds / task_.seconds + kChoiceOfOrigins));
  for (const int k : state.origins) {
    const Method& other = task_.other_origins.at(k);
    origins_.emplace_back(other, request_to_beat(other, !task_.problems.empty()), task_.seed);
  }
  if (!state.gains && task_.solver && task_.solver->is_generated && rival_.is_adaptive()) {
    const ControllerRules rules = rival_.controller_in(*task_.solver);
    state.gains = {rules.gains[0], rules.gains[1], rules.safety};
  }
  if (state.round == 0) search(state, schedule);
  while (!stop() && state.round <= kRounds) {
    if (state.round > 0) evolve(state, schedule, random);
    // The last runner-up stays, in case the leader fails verification.
    select(state, std::max<size_t>(2, state.round < kRounds ? plan_for(task_, rival_).rounds[state.round].lineages : 0),
           random, schedule.until(1));
    if (!stop()) ++state.round;
  }
  state.seconds = schedule.seconds();
  return state.round > kRounds;
}

std::optional<Candidate> Improvement::finished(const Lineage& lineage, const StopCheck& stop) const {
  const Origin& origin = origins_[lineage.origin];
  // At outputs the races have judged the interpolant too. That of least norm may be far worse on a stiff problem.
  const bool was_raced = problems_.judges_interpolant(origin.prepared, method_of(lineage));
  std::optional<Candidate> candidate = verify(origin.nearby.request(), origin.nearby.problem(lineage.layout), lineage.x,
                                              stop, was_raced ? FreeInterpolant::kKept : FreeInterpolant::kMadeBest);
  const Shape& shape = origin.request.shape;
  const int order = shape.option("dense_order", 0);
  if (!candidate || order == 0 || !candidate->method.dense.empty()) return candidate;
  const InterpolantRequest wanted{order, shape.option("dense_stages", 0), {}, shape.needs("dense_c1")};
  BestInterpolant built = best_interpolant(candidate->method, wanted, stop);
  if (built.order < order) return std::nullopt;
  built.candidate->residual = candidate->residual;
  return std::move(built.candidate);
}

Improvement::Verdict Improvement::conclude(const ImprovementState& state, bool was_interrupted) {
  const StopCheck stop =
      stop_after(kGraceSeconds + (was_interrupted ? 0 : std::max(0.0, task_.seconds - state.seconds)));
  for (size_t k = 0; k < state.lineages.size() && state.round > 0 && !stop(); ++k) {
    // A resumed run that was stopped at once has not set up its other origins.
    if (state.lineages[k].origin >= length(origins_)) continue;
    std::optional<Candidate> candidate = finished(state.lineages[k], stop);
    if (!candidate) continue;
    candidate->method.controller = state.gains;
    TuningSet::Validation validation = problems_.validate(PreparedMethod(candidate->method), stop);
    const int origin = state.lineages[k].origin;
    return {std::move(candidate), std::move(validation),
            origin > 0 ? std::optional(origins_[origin].request) : std::nullopt};
  }
  return {std::nullopt, {{1, 1, 1}, {}}};
}

}  // namespace stagecraft
