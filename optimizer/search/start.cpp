#include "optimizer/search/start.h"

#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

// In units of a coefficient's size. Shorter hops fall back into the same optimum, and longer ones lose the solution
// set.
constexpr double kShortestHop = 0.1, kLongestHop = 3;

/// Most starts are single, every 16th is a tournament of 8, every 256th one of 64, and so on. So a run of any length
/// spends a fixed share of its time on depth, and a tournament needs no point that another shard has found.
int effort_of(int turn) {
  constexpr int kRarer = 16, kLarger = 8, kLargest = 512;
  int effort = 1;
  for (int rest = turn + 1; rest % kRarer == 0 && effort < kLargest; rest /= kRarer) effort *= kLarger;
  return effort;
}

/// Least squares stops on the boundary of the inequalities, often in a corner where the method is degenerate.
void move_inside(Attempt& a) {
  if (a.solvers.problem.feasibility.inequalities == 0 || !a.solvers.given.empty()) return;
  if (a.solvers.optimizer.must_keep_structure()) return;
  for (const double margin : {1e-2, 1e-5}) {
    Point inside = a.x;
    const LeastSquares::Options options{.margin = margin, .damping = 1e-6, .patience = 5, .progress = 0.5};
    if (!a.solvers.feasibility.solve(inside, options, a.stop).solved()) continue;
    a.x = inside;
    return;
  }
}

}  // namespace

struct StartRunner::Result {
  Point x;
  LeastSquares::Summary summary;
  std::string_view recipe = {};
  double objective = kInfinity;  // if it is a solution

  bool is_better_than(const Result& other) const {
    return std::pair(objective, summary.residual) < std::pair(other.objective, other.summary.residual);
  }
};

std::unique_ptr<PlacementLog> placement_log_for(const Request& request, const Problem& problem) {
  // Each shard and each resumed run repeats the lessons, so even where none converges they must end within about
  // two minutes. The first figure is the operations of one iteration of each.
  constexpr double kAllLessons = 5e9, kMostLessons = 5000;
  if (problem.guides.empty() || request.is_tradeoff() || !request.search.from.empty()) return nullptr;
  const GuidedProblem& guide = problem.guides[0];
  // Where many starts converge anyway, an optimization gains more from variety.
  if (guide.abscissae.empty() || (!request.objectives.empty() && !guide.has_own_conditions)) return nullptr;
  const double unknowns = length(guide.variables), iteration = unknowns * unknowns * guide.system.equalities;
  return std::make_unique<PlacementLog>(static_cast<int>(std::min(kAllLessons / iteration, kMostLessons)),
                                        request.objectives.empty() ? PlacementAim::kMany : PlacementAim::kVaried);
}

StartRunner::StartRunner(const Request& request, const Problem& problem, PlacementLog* log)
    : solvers_(request, problem),
      log_(log),
      layouts_(request.shape.family->layouts(request.shape)),
      coefficients_(problem.coefficients),
      flatness_(problem) {}

void StartRunner::record(const Attempt& attempt) {
  if (log_ && !(attempt.stop && attempt.stop())) log_->record(attempt.turn, attempt.trial);
}

std::shared_ptr<const PlacementOdds> StartRunner::odds_for(int start, const Goal& goal, const StopCheck& stop) {
  if (!log_) return nullptr;
  return log_->odds_for(start / layouts_, [&](int turn) {
    const int earlier = turn * layouts_ + start % layouts_;
    const std::shared_ptr<const PlacementOdds> odds = odds_for(earlier, goal, stop);
    Random random(solvers_.request.search.seed, earlier);
    Attempt attempt{solvers_, goal, random, stop, turn, odds.get()};
    if (const Recipe& recipe = draw_recipe(attempt); recipe.places_nodes) recipe.run(attempt);
    record(attempt);
  });
}

StartRunner::Result StartRunner::finish(Attempt& a, bool is_brief) {
  LocalOptimizer& optimizer = solvers_.optimizer;
  const LeastSquares::Options only_measure{.max_iterations = 0};
  if (optimizer.descends()) {
    // Descent needs only the equalities, and meets the inequalities far more often than least squares does.
    if (!solvers_.equalities
             .solve(a.x, {.use_bounds = false, .damping = a.damping, .tolerance = LeastSquares::rounding_at(a.x) / 10},
                    a.stop)
             .solved() ||
        !optimizer.descend(a.x, is_brief, a.stop)) {
      return {a.x, solvers_.feasibility.solve(a.x, only_measure)};
    }
    const LeastSquares::Summary summary = solvers_.feasibility.solve(
        a.x, {.damping = 1e-10, .max_iterations = 20, .tolerance = LeastSquares::rounding_at(a.x)});
    return {a.x, summary, {}, summary.solved() ? optimizer.objectives(a.x)[0] : kInfinity};
  }
  const LeastSquares::Summary summary = reach(a);
  if (!summary.solved()) return {a.x, summary};
  if (solvers_.request.objectives.empty()) {
    move_inside(a);
  } else {
    optimizer.improve(a.x, a.goal, a.stop);
  }
  return {a.x, summary, {}, optimizer.objectives(a.x)[a.goal.objective]};
}

StartRunner::Result StartRunner::give_up(Attempt& a) {
  LeastSquares::Summary summary = solvers_.feasibility.solve(a.x, {.max_iterations = 0});
  summary.rounding = -kInfinity;  // a point that its guide has rejected may still meet the trees to their rounding
  return {a.x, summary};
}

StartRunner::Result StartRunner::single(Attempt attempt, bool is_brief) {
  const Recipe& recipe = draw_recipe(attempt);
  const bool is_promising = recipe.run(attempt);
  record(attempt);
  Result result = is_promising ? finish(attempt, is_brief) : give_up(attempt);
  result.recipe = recipe.name;
  return result;
}

// The best of several brief starts is disturbed again and again, and each better optimum takes its place.
StartRunner::Result StartRunner::tournament(const Attempt& attempt, int effort) {
  const auto stopped = [&] { return attempt.stop && attempt.stop(); };
  Result best = single(attempt, true);
  for (int k = 1; k < effort && !stopped(); ++k) {
    Result other = single(attempt, true);
    if (other.is_better_than(best)) best = std::move(other);
  }
  if (!(best.objective < kInfinity)) return best;
  const auto try_from = [&](Attempt next, bool is_brief) {
    Result other = finish(next, is_brief);
    if (other.objective < (1 - 1e-9) * best.objective && is_regular_solution(solvers_.problem, other.x, next.stop))
      best = std::move(other);
  };
  Attempt next = attempt;
  next.damping = 1e-8;
  for (int k = 0; k < effort && !stopped(); ++k) {
    next.x = best.x;
    const double size = next.random.log_uniform(kShortestHop, kLongestHop);
    if (solvers_.optimizer.wander(next.x, size, next.random, next.stop)) try_from(next, true);
  }
  next.x = best.x;
  try_from(next, false);
  best.recipe = "tournament";
  return best;
}

Point StartRunner::fingerprint(const Point& x) {
  const Precision precision(Precision::kDouble);
  Point values(solvers_.problem.coefficients.outputs());
  coefficients_.values(x.data(), values.data());
  return solvers_.request.shape.family->fingerprint(solvers_.problem.with_values({values.begin(), values.end()}));
}

Outcome StartRunner::run(int start, const Goal& goal, const StopCheck& stop) {
  const Request& request = solvers_.request;
  const Problem& problem = solvers_.problem;
  Random random(request.search.seed, start);
  const std::shared_ptr<const PlacementOdds> odds = odds_for(start, goal, stop);
  const Attempt attempt{solvers_, goal, random, stop, start / layouts_, odds.get()};
  const int effort = solvers_.optimizer.descends() ? effort_of(attempt.turn) : 1;
  Result result = effort > 1 ? tournament(attempt, effort) : single(attempt, false);

  Outcome outcome{.start = start, .residual = result.summary.residual, .recipes = {{std::string(result.recipe), 1}}};
  if (!result.summary.solved()) {
    const int worst = result.summary.worst;
    outcome.obstacle = worst >= 0 && worst < length(problem.origins) ? problem.origins[worst] : "the bounds";
    return outcome;
  }
  outcome.objectives = solvers_.optimizer.objectives(result.x);
  if (std::ranges::any_of(outcome.objectives, [](double value) { return !(value < kInfinity); })) {
    outcome.residual = kInfinity;
    outcome.obstacle = request.objectives.size() == 1 ? request.objectives[0].expression : "the objective";
    return outcome;
  }
  outcome.converged = true;
  if (request.objectives.size() == 1) {
    outcome.is_flat = flatness_.is_flat(result.x);
    if (problem.positive_objective[0] && flatness_.is_only_rounding()) outcome.objectives[0] = 0;
  }
  outcome.fingerprint = fingerprint(result.x);
  outcome.x = std::move(result.x);
  return outcome;
}

}  // namespace stagecraft
