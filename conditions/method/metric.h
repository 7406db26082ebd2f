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

/// One row of the table of metrics. Only `measure` is needed; the other parts help the search.
struct Metric {
  enum class Type { kNumber, kInteger, kBoolean };
  /// Whether it looks at the method without unused and repeated stages, as it is written, or is true of either.
  enum class Stages { kEssential, kAsWritten, kEither };
  using Bound = std::function<void(Model&, const Arguments&, const Expr& bound)>;

  std::string name;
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
