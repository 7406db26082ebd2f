#pragma once

#include <optional>

#include "conditions/expression/tape.h"
#include "optimizer/ode/table.h"

namespace stagecraft {

/// A place where f is not smooth: a sign, a floor or a piece of a table. A run replaces it by a *mode*, an input that
/// it holds fixed during a step. So each step sees a smooth f, and the run changes the mode where the argument says.
struct Switch {
  Op op;                                                // kSign, kFloor, or kCall for a table
  std::shared_ptr<const PiecewiseConstant> table = {};  // null unless it is one
  Expr argument;                                        // with the modes of the switches inside it
  bool is_timed = false;                                // the argument depends on t alone
  bool is_continuous = true;                            // f only has a kink there, as with abs, min and max

  /// The number of the range of arguments in which the mode is constant. It never falls as the argument grows.
  template <class T>
  double piece_at(const T& argument) const {
    if (op == Op::kSign) return argument < 0 ? -1 : 1;
    return op == Op::kFloor ? double(floor(argument)) : table->piece_at(argument);
  }

  template <class T>
  T mode_in(double piece) const {
    return op == Op::kCall ? T(table->values()[static_cast<size_t>(piece)]) : T(piece);
  }

  /// The ends of a piece.
  template <class T>
  std::pair<T, T> range_of(double piece) const {
    const T infinity(HUGE_VAL);
    if (op == Op::kFloor) return {T(piece), T(piece + 1)};
    if (op == Op::kSign) return piece < 0 ? std::pair(-infinity, T(0)) : std::pair(T(0), infinity);
    const std::vector<Real>& knots = table->knots();
    const auto after = static_cast<size_t>(piece);
    return {after > 0 ? T(knots[after - 1]) : -infinity, after < knots.size() ? T(knots[after]) : infinity};
  }
};

struct Event {
  std::optional<Expr> when;  // it happens where this crosses zero,
  int direction = 0;         // upward for 1, downward for −1, or either way;
  std::vector<Real> times;   // or else at these times
  std::vector<int> targets;  // the components that it sets,
  Vector values;             // and their values, from the state before
  bool stops = false;
};

/// All that interrupts the runs of one problem.
struct Switches {
  /// Gives the expressions with a new variable of the graph for the mode of each switch. The graph's variables so far
  /// are the state, then t, and then any others. Unless `locates_state`, switches that depend on more than t stay as
  /// they are. It is called once, after the events have been added.
  Vector lock(Graph& graph, int size, const Vector& expressions, bool locates_state);
  /// Fills `times`. Throws an InputError if they are too many.
  void find_times(Graph& graph, int size, double start, double end);

  bool empty() const { return all.empty() && events.empty(); }

  std::vector<Switch> all;  // each after those inside its argument
  std::vector<Event> events;
  int first_mode = 0;  // among the variables of the graph
  /// The argument of each switch, and then the `when` of each event, or 0 if it has times.
  Vector watched;
  Tape watched_tape;
  std::vector<Tape> event_tapes;  // of their values
  /// Where the timed switches change, in the direction of the run. Each is the first double with the new mode.
  std::vector<double> times;
};

/// How many switches of these expressions depend on the first `size` variables.
int count_state_switches(const Graph& graph, int size, const Vector& expressions);

}  // namespace stagecraft
