#pragma once

#include <any>
#include <map>
#include <memory>
#include <optional>

#include "conditions/core/noisy.h"
#include "conditions/method/family.h"

namespace stagecraft {

/// One given method, judged at one tolerance. It remembers what metrics share, so it belongs to one thread.
class Analysis {
 public:
  /// The working precision that the tolerance for exact input assumes.
  static constexpr int kDigits = 100;
  static constexpr double kExactTolerance = 1e-80;

  /// Without a tolerance, it follows the digits given and the accuracy that the residuals show.
  explicit Analysis(const Method& method, std::optional<double> tolerance = std::nullopt);
  Analysis(Coefficients coefficients, double tolerance);

  const Coefficients& coefficients() const { return coefficients_; }
  const Family& family() const { return *coefficients_.family; }
  double tolerance() const { return tolerance_; }
  bool is_exact() const { return tolerance_ <= kExactTolerance; }
  bool vanishes(const Expr& residual) const { return abs(residual.value()) <= tolerance_; }
  bool vanish(const Vector& residuals) const;

  bool has(Formula formula) { return conditions(formula) != nullptr; }
  OrderConditions* conditions(Formula formula);
  int order(Formula formula = Formula::kMain);
  /// The order that some other set of conditions shows, up to `highest`.
  int order_of(OrderConditions& conditions, int highest) const;
  bool holds(const Condition& condition) const;
  /// The largest residual among the conditions that hold.
  double accuracy();
  /// Takes the orders as given, so that errors are measured where a design request measured them.
  void assume_orders(int order, int embedded_order);

  /// Polynomials of the coefficients, each coefficient with its uncertainty.
  std::vector<NoisyPolynomial> noisy(const std::function<std::vector<Polynomial<Expr>>(const Coefficients&)>& make);
  /// R(z) in lowest terms, or null.
  const RationalFunction<Noisy>* stability_function(Formula formula);

  Measurement measure(const Metric& metric, const Arguments& arguments = {});
  Measurement measure(const std::string& name, const Arguments& arguments = {});
  bool is(const std::string& property) { return measure(property) == Real(1); }

  /// The result of `make`, computed once under this key.
  template <class Make>
  const auto& remembered(const std::string& key, const Make& make) {
    if (!remembered_.contains(key)) remembered_[key] = std::any(make());
    return std::any_cast<const decltype(make())&>(remembered_[key]);
  }

  void warn(const std::string& message);
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void settle_tolerance(const Method& method);

  Coefficients coefficients_;
  double tolerance_;
  std::map<Formula, std::unique_ptr<OrderConditions>> conditions_;
  std::map<Formula, int> orders_;
  std::map<std::string, std::any> remembered_;
  std::vector<std::string> warnings_;
};

double largest_magnitude(const Vector& values);
double largest_residual(const std::vector<Condition>& conditions);

}  // namespace stagecraft
