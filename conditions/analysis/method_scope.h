#pragma once

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {

/// A metric as an expression names it, such as `gamma_z(-2)`.
struct MetricUse {
  const Metric* metric;
  Arguments arguments;
};

/// The names that objectives and constraints may use: a method's coefficients and its family's metrics.
class MethodScope : public Scope {
 public:
  explicit MethodScope(const Coefficients& coefficients) : coefficients_(coefficients) {}

  /// The metric that `syntax` consists of, if it is nothing else.
  std::optional<MetricUse> as_metric(const Syntax& syntax);

 private:
  std::optional<Value> resolve(const Syntax& syntax, Wanted wanted) override;
  std::vector<std::string> names() const override;
  virtual Expr value_of(const MetricUse& use, Wanted wanted) = 0;

  const Coefficients& coefficients_;
};

/// Expressions over a given method. A metric that doesn't apply is NaN.
class AnalysisScope : public MethodScope {
 public:
  explicit AnalysisScope(Analysis& analysis) : MethodScope(analysis.coefficients()), analysis_(analysis) {}

  /// Whether the relation holds, to a relative `slack`.
  bool satisfies(const Relation& relation, double slack);

  std::optional<Undecided> doubt;  // set if a metric was NaN because it is undecided

 private:
  Expr value_of(const MetricUse& use, Wanted) override;

  Analysis& analysis_;
};

/// Expressions over an unknown method. Using a metric may add unknowns and constraints to the model.
class ModelScope : public MethodScope {
 public:
  explicit ModelScope(Model& model) : MethodScope(model.coefficients()), model_(model) {}

  void impose(const Relation& relation);

 private:
  Expr value_of(const MetricUse& use, Wanted wanted) override;
  bool impose_as_bound(const Syntax& side, const Syntax& other, Wanted wanted);

  Model& model_;
  std::map<std::tuple<const Metric*, Arguments, Wanted>, Expr> known_;
};

}  // namespace stagecraft
