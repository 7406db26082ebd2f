#pragma once

#include "conditions/expression/own_names.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {

/// A metric as an expression names it, such as `gamma_z(-2)`.
struct MetricUse {
  const Metric* metric;
  Arguments arguments;
};

/// The names that objectives and constraints may use: a method's coefficients, its family's metrics, and a
/// request's own names.
class MethodScope : public Scope {
 public:
  explicit MethodScope(const Coefficients& coefficients)
      : coefficients_(coefficients), named_numbers_(coefficients.family->named_numbers(coefficients)) {}

  /// Adds names that `check_names` has passed, with one value for each of their labels. They must outlive the scope.
  void add_names(const OwnNames& own, const Vector& unknowns = {});

  /// The metric that `syntax` consists of, if it is nothing else.
  std::optional<MetricUse> as_metric(const Syntax& syntax);

 protected:
  std::optional<Value> resolve(const Syntax& syntax, Wanted wanted) override;

 private:
  std::vector<std::string> names() const override;
  std::optional<Value> all_ones() const override;
  const OwnNames::Definition* definition(const Syntax& syntax) const;
  virtual Expr value_of(const MetricUse& use, Wanted wanted) = 0;

  const Coefficients& coefficients_;
  std::map<std::string, Expr> named_numbers_;
  const OwnNames* own_ = nullptr;
  std::map<std::string, Value> unknowns_;
  std::map<std::pair<std::string, Wanted>, Value> defined_;
  size_t held_ = 0;  // entries in those
};

/// Throws an InputError, under /unknowns or /definitions, for a name that the family has and for a definition that
/// makes no sense with coefficients of this pattern.
void check_names(const OwnNames& own, const Coefficients& pattern);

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

  /// Records a lower bound on a whole-number metric, which other metrics may depend on. Call it before any `impose`.
  void foresee(const Relation& relation);
  void impose(const Relation& relation);

 private:
  Expr value_of(const MetricUse& use, Wanted wanted) override;
  bool impose_as_bound(const Syntax& side, const Syntax& other, Wanted wanted);

  Model& model_;
  std::map<std::tuple<const Metric*, Arguments, Wanted>, Expr> known_;
};

}  // namespace stagecraft
