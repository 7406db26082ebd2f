#include "optimizer/verify/small_fractions.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/analysis/recognition.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/problem/fit.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

/// A method as a solution of one layout of a request.
struct Located {
  int layout;
  Point x;
};

std::optional<Located> locate(const Request& request, const Method& method, const StopCheck& stop) {
  constexpr double kLargestMove = 1e-2;
  const Coefficients given = method.evaluate();
  for (int layout = 0; layout < request.shape.family->layouts(request.shape); ++layout) {
    const Problem problem = Problem::from(request, layout);
    const auto has_like = [&](const auto& block) {
      return given.has(block.first) && given.vector(block.first).size() == block.second.entries.size();
    };
    if (!std::ranges::all_of(problem.pattern.blocks, has_like)) return std::nullopt;
    Point x = point_of(problem, method), copy = x;
    if (fit_unknowns(problem, given, copy) > kLargestMove) continue;
    if (LeastSquares(problem.variables, problem.feasibility).solve(x, {.damping = 1e-6}, stop).residual < 1e-9)
      return Located{layout, x};
  }
  return std::nullopt;
}

double distance_between(const Method& method, const Method& other) {
  const Coefficients first = method.evaluate(), second = other.evaluate();
  double largest = 0;
  for (const auto& [name, block] : first.blocks) {
    if (second.has(name)) largest = std::max(largest, largest_magnitude(block.entries - second.vector(name)));
  }
  return largest;
}

/// With bounds in place of its objectives, and with no interpolant.
Request with_bounded_loss(Request request, const Point& values, double loss) {
  if (request.objectives.empty()) request.objectives = {{"a_ss"}};
  for (size_t k = 0; k < values.size(); ++k) {
    const auto& [expression, maximize] = request.objectives[k];
    const double bound = values[k] + (maximize ? -loss : loss) * std::abs(values[k]);
    request.constraints.push_back(fmt::format("{} {} {}", expression, maximize ? ">=" : "<=", bound));
  }
  request.objectives.clear();
  return request;
}

/// The entries that may serve as parameters, in the order of preference. The rest is then mostly rational in them.
std::vector<std::string> parameter_names(const Coefficients& c, int& nodes) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& block) {
    for (int k = length(c.vector(block)) - 1; k >= 0; --k)
      names.push_back(c.label(block, block == c.family->info().nodes ? length(c.vector(block)) - 1 - k : k));
  };
  const std::string& node_block = c.family->info().nodes;
  if (c.has(node_block)) add(node_block);
  nodes = length(names);
  for (const int rank : {1, 2}) {
    for (auto block = c.blocks.rbegin(); block != c.blocks.rend(); ++block) {
      if (block->second.rank == rank && block->first != node_block) add(block->first);
    }
  }
  return names;
}

struct SmallFraction {
  int64_t numerator, denominator;

  double value() const { return static_cast<double>(numerator) / static_cast<double>(denominator); }
  bool operator<(const SmallFraction& other) const {
    return std::pair(numerator, denominator) < std::pair(other.numerator, other.denominator);
  }
};

/// The nearest few on one side of x, the nearest first.
std::vector<SmallFraction> fractions_beside(double x, int largest_denominator, bool is_above, size_t count) {
  constexpr double kSame = 1e-11;
  std::vector<SmallFraction> all;
  for (int64_t q = 1; q <= largest_denominator; ++q) {
    const auto below = static_cast<int64_t>(std::floor((x + kSame) * static_cast<double>(q)));
    for (int64_t step = 0; step < static_cast<int64_t>(count); ++step) {
      const int64_t p = is_above ? below + 1 + step : below - step;
      if (std::gcd(p, q) == 1) all.push_back({p, q});
    }
  }
  std::ranges::sort(all, {}, [&](const SmallFraction& f) { return std::abs(f.value() - x); });
  all.resize(std::min(count, all.size()));
  return all;
}

/// Fixes one free parameter after the other, depth first, with ever larger denominators allowed.
class FractionSearch {
 public:
  FractionSearch(const Request& request, const Located& start, const Coefficients& given,
                 const FractionOptions& options, const StopCheck& stop)
      : request_(request),
        layout_(start.layout),
        options_(options),
        stop_(stop),
        names_(parameter_names(given, nodes_)),
        problem_(with_parameters()),
        solver_(problem_.variables, problem_.with_objectives),
        start_(start.x),
        targets_(names_.size(), std::nan("")) {}

  std::optional<Method> run() {
    constexpr double kLargestDenominator = 3000, kGrowth = 1.3;
    constexpr double kReachBeyondFirst = 4;  // larger parameters seldom give smaller entries
    find_free_parameters();
    double last = std::min(kLargestDenominator, options_.max_denominator);
    for (double bound = 1; bound <= last && !is_spent(); bound = std::ceil(bound * kGrowth)) {
      descend(start_, static_cast<int>(bound));
      if (best_) last = std::min(last, kReachBeyondFirst * bound);
    }
    return best_;
  }

 private:
  static constexpr int kMostSolves = 100'000, kMostLeaves = 2000;

  /// Objectives become the extra rows of a system, which a solve can hold at targets.
  Problem with_parameters() const {
    Request request = request_;
    for (const std::string& name : names_) request.objectives.push_back({name});
    return Problem::from(request, layout_);
  }

  bool is_spent() const { return solves_ > kMostSolves || length(tried_) > kMostLeaves || (stop_ && stop_()); }

  double value_of(int parameter, const Point& x) const {
    const ResidualSystem& system = problem_.with_objectives;
    Point values(system.tape.outputs());
    Evaluator<double>(system.tape).values(x.data(), values.data());
    return values[system.constraints() + parameter];
  }

  bool solve(Point& x, bool use_inequalities) {
    ++solves_;
    const LeastSquares::Options options{.extra_weight = 1,
                                        .targets = targets_,
                                        .use_inequalities = use_inequalities,
                                        .use_bounds = use_inequalities,
                                        .damping = 1e-8,
                                        .max_iterations = 80,
                                        .patience = 8};
    return solver_.solve(x, options).solved();
  }

  /// A parameter is free if it can be moved while the earlier ones stay. Zeros come first, since they are to stay.
  void find_free_parameters() {
    constexpr double kProbe = 1e-3, kZero = 1e-11;
    for (const bool takes_zeros : {true, false}) {
      for (int k = 0; k < length(names_); ++k) {
        const double value = value_of(k, start_);
        if (takes_zeros != (std::abs(value) < kZero)) continue;
        Point moved = start_;
        targets_[k] = value + kProbe;
        const bool is_free = solve(moved, false);
        targets_[k] = is_free ? value : std::nan("");
        if (is_free) (takes_zeros ? zeros_ : free_).push_back(k);
      }
    }
    for (const int k : free_) targets_[k] = std::nan("");
  }

  void descend(const Point& x, int bound) {
    if (chosen_.size() == free_.size()) return try_leaf(x);
    const int parameter = free_[chosen_.size()];
    // Nodes decide the size of the other entries. Of any other parameter the simplest value will do.
    constexpr size_t kNodeValuesOnEachSide = 3;
    const bool is_node = parameter < nodes_;
    const size_t leaves = tried_.size();
    for (int own = is_node ? bound : 1;; own = std::min(2 * own, bound)) {
      for (const bool is_above : {false, true}) {
        for (const SmallFraction& fraction :
             fractions_beside(value_of(parameter, x), own, is_above, is_node ? kNodeValuesOnEachSide : 1)) {
          Point moved = x;
          targets_[parameter] = fraction.value();
          if (is_spent() || !solve(moved, true)) break;
          chosen_.push_back(fraction);
          descend(moved, bound);
          chosen_.pop_back();
        }
      }
      if (own == bound || tried_.size() > leaves) break;
    }
    targets_[parameter] = std::nan("");
  }

  void try_leaf(const Point& x) {
    if (!tried_.insert(chosen_).second) return;
    Request pinned = request_;
    pinned.digits = kDigitsForFractions;
    for (const int k : zeros_) pinned.constraints.push_back(names_[k] + " == 0");
    for (size_t k = 0; k < free_.size(); ++k)
      pinned.constraints.push_back(
          fmt::format("{} == {}/{}", names_[free_[k]], chosen_[k].numerator, chosen_[k].denominator));
    const Precision refining(Problem::working_digits(pinned.digits));
    const Problem problem = Problem::from(pinned, layout_);
    const std::optional<Refined> refined = refine_point(problem, x, pinned.digits, stop_);
    if (!refined) return;
    const Method method = Method::from(coefficients_at(problem, refined->x, pinned.digits), pinned.digits);
    const Precision analyzing(Analysis::kDigits);
    const std::optional<Method> exact = exact_within(method, options_);
    if (!exact || (best_ && largest_denominator(*exact) >= largest_denominator(*best_))) return;
    if (confirm(pinned, problem, x, stop_)) best_ = exact;
  }

  const Request& request_;
  int layout_;
  const FractionOptions& options_;
  const StopCheck& stop_;
  int nodes_ = 0;
  std::vector<std::string> names_;
  Problem problem_;
  LeastSquares solver_;
  Point start_, targets_;
  std::vector<int> zeros_, free_;
  std::vector<SmallFraction> chosen_;
  std::set<std::vector<SmallFraction>> tried_;
  int solves_ = 0;
  std::optional<Method> best_;
};

}  // namespace

std::optional<Repair> repair_within(const Request& request, const Method& method, const StopCheck& stop) {
  const std::optional<Located> located = locate(request, method, stop);
  if (!located) return std::nullopt;
  const std::optional<Candidate> candidate = verify(request, Problem::from(request, located->layout), located->x, stop);
  return candidate ? std::optional(Repair{*candidate, distance_between(candidate->method, method)}) : std::nullopt;
}

std::optional<Repair> small_fractions(const Request& request, const Method& method, const FractionOptions& options,
                                      const StopCheck& stop) {
  Request bare = request;
  std::erase_if(bare.shape.options, [](const auto& option) { return option.first.starts_with("dense_"); });
  const std::optional<Repair> original = repair_within(bare, method, stop);
  if (!original) return std::nullopt;
  const Request bounded = with_bounded_loss(bare, original->candidate.objectives, options.loss);
  const std::optional<Located> start = locate(bounded, original->candidate.method, stop);
  if (!start) return std::nullopt;
  const std::optional<Method> exact =
      FractionSearch(bounded, *start, original->candidate.method.evaluate(), options, stop).run();
  std::optional<Repair> result = exact ? repair_within(bare, *exact, {}) : std::nullopt;
  if (!result) return std::nullopt;
  result->candidate.method = *exact;
  result->candidate.residual = "0";
  result->moved = distance_between(*exact, method);
  for (size_t k = 0; k < request.objectives.size(); ++k) {
    result->candidate.notes.push_back(fmt::format("{} goes from {:.6g} to {:.6g}.", request.objectives[k].expression,
                                                  original->candidate.objectives[k], result->candidate.objectives[k]));
  }
  return result;
}

}  // namespace stagecraft
