#include "optimizer/ode/narrow_features.h"

#include <algorithm>
#include <numeric>

#include "conditions/expression/interval.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

/// Sums and products cannot make a pulse or a front that their operands lack.
bool can_be_sudden(const Graph& graph, int node) {
  const Op op = graph[node].op;
  if (op == Op::kDivide) return graph[graph.operands(node)[1]].op != Op::kConstant;
  return op == Op::kExp || op == Op::kExpm1 || op == Op::kTanh || op == Op::kErf || op == Op::kAtan ||
         op == Op::kAtan2 || op == Op::kSin || op == Op::kCos || op == Op::kPower;
}

/// Halves the pieces of a path, level by level, wherever the enclosure of a function is wide against all values that
/// it has shown so far.
class FeatureSearch {
 public:
  FeatureSearch(OdeProblem& problem, const SolutionPath& path, const Vector& functions)
      : problem_(problem),
        path_(path),
        tape_(problem.graph, functions),
        at_point_(tape_),
        on_box_(tape_),
        inputs_(tape_.inputs()),
        seen_(functions.size()),
        enclosures_(functions.size()) {
    for (const Expr& function : functions) {
      const auto is_state = [&](int node) {
        return problem.graph[node].op == Op::kVariable && problem.graph[node].index < problem.size;
      };
      is_timed_.push_back(std::ranges::none_of(problem.graph.reachable(Vector{function}), is_state));
      const Op op = problem.graph[function.node()].op;
      is_of_angle_.push_back(!is_timed_.back() && (op == Op::kSin || op == Op::kCos));
    }
  }

  State run() {
    std::vector<int> all(seen_.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<Cell> cells;
    for (const SolutionPath::Piece& piece : path_.pieces)
      cells.push_back({&piece, sample(piece, piece.t), sample(piece, piece.t + piece.h), all});
    for (int depth = 0; !cells.empty(); ++depth) cells = halved(cells, depth);
    return narrow_times();
  }

 private:
  struct Sample {
    double t;
    State y, values;
  };
  using SharedSample = std::shared_ptr<const Sample>;
  struct Cell {
    const SolutionPath::Piece* piece;
    SharedSample from, to;
    std::vector<int> open;  // the functions that are not resolved on it
  };
  /// A cell on which a function is resolved, and what it does there.
  struct Change {
    int function;
    double t, width, piece_width, size;
  };

  SharedSample sample(const SolutionPath::Piece& piece, double t) {
    Sample result{t, path_.on(piece, t), State(seen_.size())};
    std::ranges::copy(result.y, inputs_.begin());
    inputs_[problem_.size] = t;
    std::ranges::copy(path_.modes[piece.modes], inputs_.begin() + problem_.switches.first_mode);
    at_point_.values(inputs_.data(), result.values.data());
    for (size_t k = 0; k < seen_.size(); ++k) {
      const double value = result.values[k];
      if (std::isfinite(value)) seen_[k] = seen_[k] ? seen_[k]->including(value) : Interval(value);
    }
    return std::make_shared<const Sample>(std::move(result));
  }

  /// Enclosures overestimate, so a function that hardly varies is judged by its size.
  double notable_change(int function) const {
    const Interval seen = seen_[function].value_or(Interval());
    return std::max({seen.width() / 4, std::abs(seen.low) / 8, std::abs(seen.high) / 8});
  }

  /// It must follow the sampling of the middle, which sets the modes.
  void enclose(const Cell& cell, const Sample& middle) {
    std::vector<Interval> box(inputs_.begin(), inputs_.end());
    for (int k = 0; k < problem_.size; ++k) {
      // The parabola through three points lies within their hull and that of its control point.
      const double first = cell.from->y[k], last = cell.to->y[k];
      box[k] = Interval(first, last).including(2 * middle.y[k] - (first + last) / 2);
    }
    box[problem_.size] = Interval(cell.from->t, cell.to->t);
    on_box_.values(box.data(), enclosures_.data());
  }

  std::vector<Cell> halved(const std::vector<Cell>& cells, int depth) {
    // Near 0/0 the enclosure stays infinite, and samples that come too close are only rounding.
    constexpr int kDeepest = 48, kDeepestIfUnbounded = 20;
    // A function that stays open on ever more cells is overestimated, or is sudden everywhere.
    const size_t most_cells = 2000 + 4 * path_.pieces.size();
    std::vector<size_t> open_cells(seen_.size());
    for (const Cell& cell : cells) {
      for (const int function : cell.open) ++open_cells[function];
    }
    std::vector<Cell> halves;
    for (const Cell& cell : cells) {
      const SharedSample middle = sample(*cell.piece, (cell.from->t + cell.to->t) / 2);
      enclose(cell, *middle);
      std::vector<int> open;
      for (const int function : cell.open) {
        const double width = enclosures_[function].width();
        const bool may_go_deeper =
            depth < (std::isfinite(width) ? kDeepest : kDeepestIfUnbounded) && open_cells[function] <= most_cells;
        if (width > notable_change(function) && may_go_deeper) {
          open.push_back(function);
          continue;
        }
        const double size = std::abs(cell.to->values[function] - cell.from->values[function]);
        if (is_notable(function, size))
          changes_.push_back({function, middle->t, std::abs(cell.to->t - cell.from->t), std::abs(cell.piece->h), size});
      }
      if (open.empty()) continue;
      halves.push_back({cell.piece, cell.from, middle, open});
      halves.push_back({cell.piece, middle, cell.to, open});
    }
    return halves;
  }

  /// Of a cell whose parent was too wide, one half must show about half as much.
  bool is_notable(int function, double change) const {
    return std::isfinite(change) && change > notable_change(function) / 3;
  }

  // A feature is narrow against the path's own step. A function of t alone is also narrow against the span, since the
  // path may have met it by luck, unless it lies so near the start that every run begins with short steps there.
  State narrow_times() {
    constexpr double kShareOfPiece = 1.0 / 16, kShareOfSpan = 1.0 / 200, kNearStart = 0.01, kMostCoverage = 0.1;
    constexpr size_t kMostTimes = 5000;
    const double start(problem_.start), span = std::abs(double(problem_.end) - start);
    std::erase_if(changes_, [&](const Change& change) { return !is_notable(change.function, change.size); });
    State coverage(seen_.size()), times;
    for (const Change& change : changes_) coverage[change.function] += change.width / span;
    for (const Change& change : changes_) {
      // An angle that keeps turning is no feature, though the path's steps may be long where its effect is small.
      if (is_of_angle_[change.function] && coverage[change.function] >= kMostCoverage) continue;
      const bool is_isolated = is_timed_[change.function] && coverage[change.function] < kMostCoverage &&
                               std::abs(change.t - start) > kNearStart * span;
      if (change.width <= kShareOfPiece * change.piece_width || (is_isolated && change.width < kShareOfSpan * span))
        times.push_back(change.t);
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times.size() <= kMostTimes ? times : State();
  }

  const OdeProblem& problem_;
  const SolutionPath& path_;
  Tape tape_;
  Evaluator<double> at_point_;
  Evaluator<Interval> on_box_;
  State inputs_;
  std::vector<bool> is_timed_;
  std::vector<bool> is_of_angle_;  // a sine or cosine of the state
  std::vector<std::optional<Interval>> seen_;
  std::vector<Interval> enclosures_;
  std::vector<Change> changes_;
};

}  // namespace

std::vector<double> narrow_features(OdeProblem& problem, const SolutionPath& path) {
  Vector functions;
  for (const int node : problem.graph.reachable(problem.locked_rhs.whole)) {
    if (can_be_sudden(problem.graph, node)) functions.push_back(problem.graph.expr(node));
  }
  return functions.empty() ? State() : FeatureSearch(problem, path, functions).run();
}

}  // namespace stagecraft
