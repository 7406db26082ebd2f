#include "optimizer/search/recipes.h"

#include "conditions/method/interpolant.h"
#include "optimizer/problem/fit.h"
#include "optimizer/problem/interpolant_start.h"

namespace stagecraft {
namespace {

// A start that will converge cuts its cost many times over in a few iterations. One that crawls is following a near
// miss to infinity, and a fresh start is cheaper than finding that out. Optimizing is worth more patience, because
// inequalities slow the descent and each feasible point is the seed of much more work.
const LeastSquares::Options kListing{.patience = 10, .progress = 0.5};

// ---- What a request is like

bool optimizes(const StartSolvers& w) { return !w.request.objectives.empty(); }
bool maximizes(const StartSolvers& w, const Goal& goal) {
  return optimizes(w) && w.request.objectives[goal.objective].maximize;
}
bool has_squares(const StartSolvers& w) { return w.problem.with_squares.extras() > 0; }
bool has_inequalities(const StartSolvers& w) {
  return w.problem.feasibility.constraints() > w.problem.solution_set.equalities;
}

/// Guides get shares of time, so the more rows they save, the more starts they get. Unguided starts weigh 1 in all.
double guided(const StartSolvers& w) {
  // With each order from 6 on an unguided start takes longer to fail, and an optimum is more rarely unguided.
  const int order = w.request.shape.order;
  return w.guides.odds() * (!optimizes(w) || order < 6 ? 1 : order == 6 ? 5 : 30);
}

/// The part of the guided starts that draw their nodes to a quadrature's.
double at_quadrature(const StartSolvers& w) {
  constexpr int kHardOrder = 9;  // from here on little else converges
  if (!w.guides.has_abscissae()) return 0;
  return optimizes(w) && w.request.shape.order < kHardOrder ? 0.3 : 0.8;
}

/// The part of the other guided starts that draw their nodes to random places. From order 8 on, those seldom converge.
double ascending(const StartSolvers& w) {
  const int order = w.request.shape.order;
  return !optimizes(w) || order > 7 ? 0 : order == 7 ? 0.25 : 0.5;
}

/// Further guided starts, which solve for given nodes. From order 7 on, too few of the nodes are free. Pairs gain most:
/// their coefficients have more poles in the nodes, which least squares does not cross.
double crowded(const StartSolvers& w) {
  if (!optimizes(w) || w.request.shape.order > 6 || !w.guides.can_solve_for_given_nodes()) return 0;
  return w.request.shape.embedded_order ? 1.5 : 0.3;
}

/// The part of the unguided starts that make the errors small on their way to the solution set. That takes
/// longer than a descent along the set, and leads to the widest basins again and again.
double descending(const StartSolvers& w) { return w.optimizer.descends() ? 0.3 : has_squares(w) ? 0.6 : 0; }

// ---- Steps

Point random_point(const Problem& problem, Random& random, double width) {
  Point x;
  for (const Variable& v : problem.variables)
    x.push_back(std::clamp(v.centre + v.spread * (v.auxiliary ? 1 : width) * random.normal(), v.low, v.high));
  return x;
}

void disturb(Point& x, double size, Random& random) {
  for (double& value : x) value += size * random.normal() * std::max(0.3, std::abs(value));
}

/// Most good methods have small coefficients, but a complete list needs some wide starts too. The least errors need
/// more of them, since they often lie against the bounds.
bool scatter(Attempt& a) {
  const double lot = a.random.uniform();
  a.x = random_point(a.solvers.problem, a.random, 0.6 * std::pow(8, a.solvers.optimizer.descends() ? lot : lot * lot));
  return true;
}

bool solve_equalities_first(Attempt& a) {
  scatter(a);
  a.solvers.equalities.solve(a.x, kListing, a.stop);
  a.damping = 1e-2;
  return true;
}

/// An inequality that holds at the best methods can still bar the way there, so half the descents ignore them.
void descend_on_squares(Attempt& a) {
  const double weight = a.random.log_uniform(0.1, 100);
  a.solvers.squares.descend(
      a.x, {.extra_weight = weight, .use_inequalities = a.random.below(2) == 0, .damping = a.damping}, a.stop);
  a.damping = 1e-8;
}

bool descend_from_scatter(Attempt& a) {
  has_inequalities(a.solvers) && a.random.below(2) ? solve_equalities_first(a) : scatter(a);
  descend_on_squares(a);
  return true;
}

void build_interpolant(Attempt& a) {
  Point nodes(dense_stages(a.solvers.problem.pattern));
  for (double& node : nodes) node = a.random.uniform(0.05, 0.95);
  complete_interpolant(a.solvers.problem, a.x, nodes);
  a.damping = 1e-6;
}

/// Where a start first draws a guide's nodes.
enum class Nodes { kFree, kQuadrature, kAscending, kCrowded };

int draw_guide(Attempt& a, Nodes nodes) {
  if (nodes == Nodes::kCrowded) return a.solvers.guides.choose_for_given_nodes(a.random);
  const std::optional<int> proven = a.odds ? a.odds->draw_guide(a.random) : std::nullopt;
  return proven ? *proven : a.solvers.guides.choose(a.random);
}

template <Nodes nodes>
bool follow_guide(Attempt& a) {
  GuideRunner& guides = a.solvers.guides;
  std::optional<Placement> placement = nodes == Nodes::kQuadrature && a.odds ? a.odds->draw(a.random) : std::nullopt;
  const int guide = placement ? placement->guide : draw_guide(a, nodes);
  a.x = random_point(a.solvers.problem, a.random, a.random.log_uniform(0.1, 0.6));
  a.damping = 1e-3;
  if (nodes == Nodes::kQuadrature && !placement) placement = guides.deal(guide, a.random);
  Point places;
  if (placement) places = guides.places_of(*placement);
  if (nodes == Nodes::kAscending) places = guides.ascending_places(guide, a.random);
  const bool is_solution = nodes == Nodes::kCrowded
                               ? guides.solve_at(guide, guides.crowded_places(guide, a.random), a.x, a.stop)
                               : guides.follow(guide, places, a.x, a.stop);
  if (placement && !places.empty()) a.trial = {*placement, is_solution};
  if (!is_solution) return false;
  if (!a.solvers.problem.pattern.dense.empty()) build_interpolant(a);
  // Where the local optimizer minimizes the error terms itself, it does so better than this first pass along the guide.
  if (has_squares(a.solvers) && !a.solvers.optimizer.descends() && a.random.below(2)) {
    guides.descend(guide, a.x, a.random.log_uniform(0.01, 3), a.stop);
    a.damping = 1e-8;
  }
  return true;
}

bool leave_guide(Attempt& a) {
  if (!follow_guide<Nodes::kAscending>(a)) return false;
  descend_on_squares(a);
  return true;
}

bool optimize_small_coefficients(Attempt& a) {
  const Problem& problem = a.solvers.problem;
  a.x = random_point(problem, a.random, 0);
  for (int k = 0; k < problem.size(); ++k) {
    if (problem.variables[k].is_coefficient()) a.x[k] = a.random.uniform(0, Goal::kSmall);
  }
  if (!reach(a).solved()) return false;
  Goal confined = a.goal;
  confined.confined = true;
  a.solvers.optimizer.improve(a.x, confined, a.stop);
  return true;
}

bool walk_front(Attempt& a) {
  a.x = a.goal.from;
  a.damping = 1e-2;
  return true;
}

bool take_given(Attempt& a) {
  a.x = a.solvers.given[a.turn % a.solvers.given.size()];
  a.damping = 1e-4;
  return true;
}

bool disturb_given(Attempt& a) {
  take_given(a);
  LocalOptimizer& optimizer = a.solvers.optimizer;
  // Noise destroys the structure that a method of high order needs, so half the disturbances stay on its solution set.
  if (optimizes(a.solvers) && a.random.below(2))
    return optimizer.wander(a.x, a.random.log_uniform(0.03, 2), a.random, a.stop);
  disturb(a.x, a.random.log_uniform(0.003, 0.5), a.random);
  if (has_squares(a.solvers) && a.random.below(2)) descend_on_squares(a);
  return true;
}

// ---- The table

const Recipe kAlongTheFront{"along the front", nullptr, walk_front};
const Recipe kGiven{"given", nullptr, take_given};
const Recipe kDisturbed{"given and disturbed", nullptr, disturb_given};

const Recipe kFromNothing[] = {
    // Methods without the structure of any guide are found only so.
    {.name = "random",
     .share = [](auto& w, auto&) { return (1 - descending(w)) * (has_inequalities(w) ? 0.5 : 1); },
     .run = scatter},
    // Violated inequalities can wall a start off from the solution set.
    {.name = "equalities first",
     .share = [](auto& w, auto&) { return (1 - descending(w)) * (has_inequalities(w) ? 0.5 : 0); },
     .run = solve_equalities_first},
    // It lands on the part of the set where the errors are small, and not on the nearest.
    {.name = "small errors first", .share = [](auto& w, auto&) { return descending(w); }, .run = descend_from_scatter},
    // Stages that share a quadrature's nodes meet its conditions together, which makes high orders converge.
    {.name = "guide at quadrature nodes",
     .share = [](auto& w, auto&) { return guided(w) * at_quadrature(w); },
     .run = follow_guide<Nodes::kQuadrature>,
     .places_nodes = true},
    // Accurate methods often have several nodes close together. Left alone, nodes settle much the same every time.
    {.name = "guide at ascending nodes",
     .share = [](auto& w, auto&) { return guided(w) * (1 - at_quadrature(w)) * ascending(w); },
     .run = follow_guide<Nodes::kAscending>},
    // The least errors come with nodes near 1 and large coefficients, which least squares is too cautious to reach.
    {.name = "guide at crowded nodes",
     .share = [](auto& w, auto&) { return guided(w) * crowded(w); },
     .run = follow_guide<Nodes::kCrowded>},
    // The cheapest way to a solution, when any will do.
    {.name = "guide",
     .share = [](auto& w, auto&) { return guided(w) * (1 - at_quadrature(w)) * (1 - ascending(w)); },
     .run = follow_guide<Nodes::kFree>},
    // At moderate orders the best methods lie beside a guide's solutions, not among them.
    {.name = "guide, then small errors",
     .share = [](auto& w, auto&) { return has_squares(w) && w.request.shape.order < 7 ? 0.25 * guided(w) : 0; },
     .run = leave_guide},
    // Long intervals cancel badly unless the coefficients are small and positive.
    {.name = "small coefficients first",
     .share = [](auto& w, auto& goal) { return maximizes(w, goal) ? 0.4 : 0; },
     .run = optimize_small_coefficients}};

}  // namespace

StartSolvers::StartSolvers(const Request& of, const Problem& to_solve)
    : request(of),
      problem(to_solve),
      equalities(problem.variables, problem.solution_set),
      feasibility(problem.variables, problem.feasibility),
      within_limits(problem.variables, problem.with_objectives),
      squares(problem.variables, problem.with_squares),
      guides(problem, !request.objectives.empty()),
      optimizer(problem, request.search.algorithm) {
  for (const Method& method : request.search.from) given.push_back(point_of(problem, method));
}

const Recipe& draw_recipe(const Attempt& a) {
  const int given = length(a.solvers.request.search.from);
  if (given > 0) return a.turn < given ? kGiven : kDisturbed;
  if (!a.goal.from.empty()) return kAlongTheFront;
  std::vector<double> shares;
  for (const Recipe& recipe : kFromNothing) shares.push_back(recipe.share(a.solvers, a.goal));
  return kFromNothing[a.random.choose(shares)];
}

LeastSquares::Summary reach(Attempt& a) {
  if (has_inequalities(a.solvers)) a.solvers.optimizer.enter(a.x, a.stop);
  LeastSquares::Options options = optimizes(a.solvers) ? a.goal.feasibility(a.damping) : kListing;
  options.damping = a.damping;
  return (a.goal.limits.empty() ? a.solvers.feasibility : a.solvers.within_limits).solve(a.x, options, a.stop);
}

}  // namespace stagecraft
