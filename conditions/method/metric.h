#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "conditions/core/error.h"
#include "conditions/expression/value.h"

namespace stagecraft {

class Analysis;
class Model;
struct Coefficients;
struct Shape;

/// The lower bounds that a request puts on whole-number metrics, by name.
using Floors = std::map<std::string, int>;
using Arguments = std::vector<Real>;
/// Empty when the metric doesn't apply to the method. True is 1.
using Measurement = std::optional<Real>;

/// Which values of a metric are the good ones.
enum class Better {
  kUnstated,  // only for a true-or-false metric, where true is better
  kLarger,
  kSmaller,
  kNeither,
};

/// What `improve` does about a metric of the method that it replaces. By default the replacement is no worse.
struct Preservation {
  enum class Kind {
    kPreserved,
    kReported,  // it may get worse, and the result then says so
    kIgnored,   // it only stands for the work, which is measured, or the method's shape settles it
  };

  Kind kind = Kind::kPreserved;
  /// A true-or-false metric that takes its place, in a method that has it.
  std::string replaced_by = {};
  /// It is preserved for the embedded formula too, because the estimate would fail on stiff problems without it.
  bool matters_for_estimate = false;
  /// The value that any method of this order has, and that so needs no constraint.
  std::function<double(Analysis&)> usual_value = {};
  /// A smaller value is of no use on a given problem, so tuning may give it up.
  double least_useful = 0;
  /// The relative accuracy with which a search can hold a bound on it.
  double accuracy = 0;
  /// It is preserved in a method with a low-storage form, and only reported in others.
  bool needs_low_storage = false;
  /// A design bounds it over all stages as they are written, so the limit is this value if that is worse.
  std::function<double(const Coefficients&)> value_as_written = {};
  /// It has one whole argument, and is preserved for 1, 2, … for as long as it exceeds that and the order.
  bool is_graded = false;

  static Preservation ignored() { return {.kind = Kind::kIgnored}; }
  /// For an order that every method has up to its classical order plus `lead`.
  static Preservation beyond_classical_order(int lead = 0);
  /// For an order that every consistent method has up to 1.
  static Preservation beyond_first_order();
};

/// A shorter segment of the imaginary axis ends where the growth that it rules out is still far below the error of a
/// step. Keeping it beside the real interval would fix R(z), and tuning gains most from changing R(z).
constexpr double kLeastUsefulImaginaryInterval = 1;

/// One row of the table of metrics. Only `measure` is needed; the other parts help the search.
struct Metric {
  enum class Type { kNumber, kInteger, kBoolean };
  /// Whether it looks at the method without unused and repeated stages, as it is written, or is true of either.
  enum class Stages { kEssential, kAsWritten, kEither };
  using Bound = std::function<void(Model&, const Arguments&, const Expr& bound)>;

  std::string name;
  Better better = Better::kUnstated;
  Preservation in_improve = {};
  std::string meaning;
  Type type = Type::kNumber;
  std::vector<std::string> parameters = {};
  bool repeats = false;  // the parameters may be given any number of times
  Stages stages = Stages::kEssential;

  /// Its value for a given method. It may throw Undecided.
  std::function<Measurement(Analysis&, const Arguments&)> measure = {};
  /// Its value as a differentiable expression of the unknowns.
  std::function<Expr(Model&, const Arguments&)> formula = {};
  bool is_signed = false;  // it can be negative
  /// Terms whose sum of squares rises and falls with it, so that least squares can minimize it.
  std::function<Vector(Model&)> squares = {};
  /// Smooth constraints that hold it above, or below, a bound. For metrics with corners at their optima.
  Bound at_least = {}, at_most = {};
  /// A bound to start from, and the largest worth trying.
  double typical = 1, ceiling = 1e4;
  bool ceiling_is_natural = false;  // the metric cannot exceed it, so reaching it is an optimum
  /// A factor for both, where the arguments set the metric's unit.
  std::function<double(const Arguments&)> typical_of = {};
  /// Smooth constraints that make it true.
  std::function<void(Model&)> require = {};
  bool takes_spectrum = false;  // in place of its arguments
  bool reads_floors = false;    // in a design it is measured at the first power that the request leaves free
  /// The method of this shape with the largest value, where a convex problem gives it. Empty if it was stopped.
  std::function<std::optional<Coefficients>(const Shape&, const Arguments&, const StopCheck&)> maximum = {};
  /// Coefficients that attain its value, and the key under which reports give them.
  std::function<std::map<std::string, Value>(Analysis&)> witness = {};
  std::string witness_key = {};

  /// Its key among the floors.
  std::string floor_key(const Arguments& arguments) const;
  std::string signature() const;
};

/// A true-or-false metric that holds when some residuals vanish.
Metric vanishing_metric(std::string name, std::string meaning,
                        const std::function<Vector(const Coefficients&)>& residuals);

}  // namespace stagecraft
