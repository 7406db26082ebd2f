#include "optimizer/ode/switches.h"

#include <fmt/format.h>

#include <algorithm>

#include "conditions/core/bisection.h"
#include "conditions/core/error.h"
#include "conditions/core/limits.h"
#include "conditions/expression/interval.h"
#include "conditions/expression/substitute.h"

namespace stagecraft {
namespace {

bool is_switch(Op op) {
  return op == Op::kSign || op == Op::kAbs || op == Op::kMin || op == Op::kMax || op == Op::kFloor || op == Op::kCall;
}

/// For each node, whether it depends on a variable for which `counts` holds.
template <class Counts>
std::vector<bool> dependence(const Graph& graph, const Vector& expressions, const Counts& counts) {
  std::vector<bool> depends(graph.size());
  for (const int node : graph.reachable(expressions)) {
    depends[node] = graph[node].op == Op::kVariable
                        ? counts(graph[node].index)
                        : std::ranges::any_of(graph.operands(node), [&](int operand) { return depends[operand]; });
  }
  return depends;
}

/// Follows the timed switches across the span. Interval arithmetic shows where none of them can change, so no pulse is
/// too short to be found.
class TimeScan {
 public:
  TimeScan(Graph& graph, int size, const Switches& switches) : time_input_(size), point_(graph.variables()) {
    Vector arguments;
    for (int k = 0; k < length(switches.all); ++k) {
      if (!switches.all[k].is_timed) continue;
      timed_.push_back({&switches.all[k], switches.first_mode + k});
      arguments.push_back(switches.all[k].argument);
    }
    tape_ = Tape(graph, arguments);
    at_point_.emplace(tape_);
    on_interval_.emplace(tape_);
    values_.resize(timed_.size());
    enclosures_.resize(timed_.size());
  }

  bool is_idle() const { return timed_.empty(); }

  /// Takes the modes that hold at this time. Each pass settles one more level of nested switches.
  void move_to(double t) {
    for (size_t pass = 0; pass <= timed_.size() && (!holds_at(t) || pass == 0); ++pass) {
      for (size_t k = 0; k < timed_.size(); ++k) {
        timed_[k].piece = timed_[k].which->piece_at(values_[k]);
        point_[timed_[k].input] = timed_[k].which->mode_in<double>(timed_[k].piece);
      }
    }
    box_.assign(point_.begin(), point_.end());
  }

  /// The first time after t at which a mode changes, or nothing if none does up to the end.
  std::optional<double> next_change(double t, double end) {
    // Where an argument that names t twice touches its level, the enclosures stay too wide however short the cells
    // are. After this many of them, cells are judged by their ends until the enclosures work again.
    constexpr int kPatience = 5000;
    double cell = end - t, shortest = 0;
    for (int cells = 1; t != end; ++cells) {
      if (cells % kPatience == 0) shortest = 4 * std::max(shortest, std::abs(cell));
      const double next = std::abs(cell) < std::abs(end - t) ? t + cell : end;
      const double middle = t + (next - t) / 2;
      const bool is_proved = holds_between(t, next);
      if (!is_proved && std::abs(next - t) > shortest && middle != t && middle != next) {
        cell = (next - t) / 2;
        continue;
      }
      if (!holds_at(next))
        return bisect<double>(
                   {t, next}, [&](double at) { return holds_at(at); }, narrower_than(0))
            .fails;
      if (is_proved && std::abs(next - t) > 4 * shortest) shortest = 0;
      cell = 2 * (next == t ? cell : next - t);
      t = next;
    }
    return std::nullopt;
  }

 private:
  struct Timed {
    const Switch* which;
    int input;
    double piece = 0;
  };

  bool holds_at(double t) {
    point_[time_input_] = t;
    at_point_->values(point_.data(), values_.data());
    for (size_t k = 0; k < timed_.size(); ++k) {
      if (std::isfinite(values_[k]) && timed_[k].which->piece_at(values_[k]) != timed_[k].piece) return false;
    }
    return true;
  }

  bool holds_between(double from, double to) {
    box_[time_input_] = Interval(from, to);
    on_interval_->values(box_.data(), enclosures_.data());
    for (size_t k = 0; k < timed_.size(); ++k) {
      const Switch& which = *timed_[k].which;
      if (which.piece_at(enclosures_[k].low) != timed_[k].piece ||
          which.piece_at(enclosures_[k].high) != timed_[k].piece)
        return false;
    }
    return true;
  }

  int time_input_;
  std::vector<Timed> timed_;
  Tape tape_;
  std::optional<Evaluator<double>> at_point_;
  std::optional<Evaluator<Interval>> on_interval_;
  std::vector<double> point_, values_;
  std::vector<Interval> box_, enclosures_;
};

}  // namespace

int count_state_switches(const Graph& graph, int size, const Vector& expressions) {
  const std::vector<bool> on_state = dependence(graph, expressions, [&](int variable) { return variable < size; });
  const auto counts = [&](int node) { return is_switch(graph[node].op) && on_state[node]; };
  return static_cast<int>(std::ranges::count_if(graph.reachable(expressions), counts));
}

Vector Switches::lock(Graph& graph, int size, const Vector& expressions, bool locates_state) {
  first_mode = graph.variables();
  Vector outputs = expressions;
  for (const Event& event : events) outputs.push_back(event.when.value_or(0));
  const std::vector<bool> on_others = dependence(graph, outputs, [&](int variable) { return variable != size; });
  Vector modes;
  std::map<int, int> sign_of;  // the switch that is the sign of a node

  const auto add = [&](Switch added) {
    all.push_back(std::move(added));
    modes.push_back(graph.variable());
    return length(all) - 1;
  };
  const auto sign = [&](const Expr& argument, int node) -> Expr {
    if (argument.is_constant()) return apply(Op::kSign, argument);
    if (!sign_of.contains(argument.node()))
      sign_of[argument.node()] = add({.op = Op::kSign, .argument = argument, .is_timed = !on_others[node]});
    const int which = sign_of[argument.node()];
    if (graph[node].op == Op::kSign) all[which].is_continuous = false;
    return modes[which];
  };
  const auto rule = [&](int node, const Vector& operands) -> std::optional<Expr> {
    const Op op = graph[node].op;
    if (op == Op::kVariable) return graph.expr(node);
    if (!is_switch(op) || (on_others[node] && !locates_state)) return std::nullopt;
    if (op == Op::kSign) return sign(operands[0], node);
    if (op == Op::kAbs) return sign(operands[0], node) * operands[0];
    if (op == Op::kMin || op == Op::kMax) {
      const Expr side = sign(operands[0] - operands[1], node);
      const Expr &if_first_is_larger = operands[op == Op::kMax ? 0 : 1], &otherwise = operands[op == Op::kMax ? 1 : 0];
      return gate(1 + side, if_first_is_larger) + gate(1 - side, otherwise);
    }
    Switch added{.op = op, .argument = operands[0], .is_timed = !on_others[node], .is_continuous = false};
    if (op == Op::kCall) added.table = std::static_pointer_cast<const PiecewiseConstant>(graph.function(node));
    const int which = add(std::move(added));
    return modes[which];
  };
  const auto is_a_switch = [&](int node) { return is_switch(graph[node].op); };
  if (std::ranges::any_of(graph.reachable(outputs), is_a_switch)) outputs = rewrite(graph, outputs, rule);

  for (const Switch& each : all) watched.push_back(each.argument);
  watched.insert(watched.end(), outputs.begin() + length(expressions), outputs.end());
  watched_tape = Tape(graph, watched);
  for (const Event& event : events) event_tapes.emplace_back(graph, event.values);
  outputs.resize(expressions.size());
  return outputs;
}

void Switches::find_times(Graph& graph, int size, double start, double end) {
  TimeScan scan(graph, size, *this);
  if (scan.is_idle()) return;
  for (std::optional<double> t = start; t; t = scan.next_change(*t, end)) {
    if (*t != start) times.push_back(*t);
    if (length(times) > limits::kTimes)
      throw InputError("too_large", fmt::format("f switches more than {} times within the span.", limits::kTimes),
                       "/span");
    scan.move_to(*t);
  }
}

}  // namespace stagecraft
