#pragma once

#include "conditions/expression/own_names.h"
#include "conditions/method/analysis.h"

namespace stagecraft {

struct NamedMeasurement {
  std::string name;
  Metric::Type type;
  double value;            // rounded to the digits that are known
  double uncertainty = 0;  // from the input's precision; 0 if that is about a double's, or better
};

using Measurements = std::vector<NamedMeasurement>;

/// Metrics, as far as the input's digits decide them.
class Report {
 public:
  /// Starts with every metric that applies to the method and takes no arguments.
  explicit Report(Analysis& analysis);

  /// Adds an expression over the method's coefficients and metrics. False if a metric in it doesn't apply.
  bool add(const std::string& expression, const OwnNames& own = {});

  Measurements metrics;
  std::vector<std::string> undecided;
  /// Roughly how many digits of the coefficients would decide them all.
  int digits_needed = 0;

 private:
  bool add(const std::string& name, Metric::Type type, const std::function<Measurement(Analysis&)>& decide);

  Analysis& analysis_;
};

inline Measurements measure_all(Analysis& analysis) { return Report(analysis).metrics; }

/// What attains the values of the metrics that apply and are decided, by the metrics' keys.
using Witnesses = std::map<std::string, std::map<std::string, Value>>;
Witnesses witnesses_of(Analysis& analysis, const Measurements& measured);

/// A number with no more digits than its uncertainty leaves, and at most `most`.
std::string known_digits(const Real& value, const Real& uncertainty, int most);

}  // namespace stagecraft
