#pragma once

#include <any>
#include <map>
#include <memory>
#include <optional>

#include "conditions/method/family.h"
#include "conditions/method/nearest.h"
#include "conditions/stability/linear.h"

namespace stagecraft {

/// One given method, with what is known of its precision. It remembers what metrics share, so it belongs to one
/// thread.
///
/// Exact and long coefficients are judged as they stand, with a tolerance. Short ones are *fitted*: the nearest method
/// of the highest order takes their place, with samples of the other methods that round to the same digits. A question
/// that the precision cannot settle throws Undecided.
class Analysis {
 public:
  /// The working precision that the tolerance for exact input assumes.
  static constexpr int kDigits = 100;
  static constexpr double kExactTolerance = 1e-80;

  using Values = std::function<Vector(const Coefficients&)>;
  using Conditions = std::function<std::unique_ptr<OrderConditions>(const Coefficients&)>;

  /// Without a tolerance, it follows the digits given and the accuracy that the residuals show.
  explicit Analysis(const Method& method, std::optional<double> tolerance = std::nullopt);
  Analysis(Coefficients coefficients, double tolerance);

  /// The method that is judged, and the one that was written down.
  const Coefficients& coefficients() const { return samples_[0]; }
  const Coefficients& given() const { return given_ ? *given_ : samples_[0]; }
  const Family& family() const { return *coefficients().family; }

  // ---- Precision
  /// How large the residuals of the given coefficients may be.
  double tolerance() const { return tolerance_; }
  /// How far apart two entries may be that stand for the same number.
  double rounding() const { return is_fitted() ? rounding_ : tolerance_; }
  bool is_exact() const { return tolerance_ <= kExactTolerance; }
  bool is_fitted() const { return given_.has_value(); }
  /// How many digits of the coefficients count.
  int digits() const;
  /// Which reading of short entries among long ones gave the better method.
  Rounding::Digits digits_rule() const { return digits_rule_; }
  /// Half a unit in the last printed digit of a derived entry, such as a node. It is 0 for one that looks exact.
  double own_rounding(const std::string& block, int entry) const;
  /// Whether a difference of two entries is so small that they stand for the same number.
  bool is_within_rounding(const Expr& difference) const { return abs(difference.value()) <= rounding(); }

  /// Functions of the coefficients. They carry noise if the method is fitted.
  std::vector<Noisy> evaluate(const Values& values) const;
  /// Takes what is in doubt for zero, and so never throws.
  bool is_zero_or_noise(const Noisy& value) const;
  /// Whether all these residuals are zero. Their terms must be of size 1. Throws Undecided.
  bool decide_all_zero(const Values& residuals) const;
  /// Functions of the coefficients and the interpolant, always with the noise of both.
  std::vector<Noisy> with_interpolant(const Values& values);
  /// Polynomials of the coefficients, always with noise.
  std::vector<NoisyPolynomial> noisy(const std::function<std::vector<Polynomial<Expr>>(const Coefficients&)>& make);
  /// Analyses of other methods that the input could stand for. None if it is precise.
  int views() const;
  Analysis& view(int k);

  // ---- Order
  bool has(Formula formula) { return conditions(formula) != nullptr; }
  OrderConditions* conditions(Formula formula);
  /// The order that it has at least.
  int order(Formula formula = Formula::kMain);
  bool is_decided(Formula formula);
  /// Throws Undecided.
  int decided_order(Formula formula = Formula::kMain);
  /// The order that some other set of conditions shows, up to `highest`. Throws Undecided.
  int order_of(const Conditions& make, int highest) const;
  bool holds(const Condition& condition) const;
  /// The largest residual of the given coefficients, among the conditions that hold.
  double accuracy();
  /// Takes the orders as given, so that errors are measured where a design request measured them.
  void assume_orders(int order, int embedded_order, const Floors& floors = {});
  /// Empty unless orders are assumed.
  const std::optional<Floors>& floors() const { return floors_; }

  // ---- Related methods
  /// Without unused stages, and with repeated ones merged.
  Analysis& essential();
  /// One formula as a method of its own, with only the stages that it needs.
  Analysis& alone(Formula formula);
  /// R(z) in lowest terms, or null.
  const StabilityFunction* stability_function(Formula formula);

  // ---- Metrics
  /// Throws Undecided.
  Measurement decide(const Metric& metric, const Arguments& arguments = {});
  /// Empty also if the metric is undecided.
  Measurement measure(const Metric& metric, const Arguments& arguments = {});
  Measurement measure(const std::string& name, const Arguments& arguments = {});
  bool is(const std::string& property) { return measure(property) == Real(1); }
  /// Whether the stages have the property as they stand, with none left out.
  bool is_as_written(const std::string& property);

  /// The result of `make`, computed once under this key.
  template <class Make>
  auto& remembered(const std::string& key, const Make& make) {
    if (!remembered_.contains(key)) remembered_[key] = std::any(make());
    return std::any_cast<decltype(make())&>(remembered_[key]);
  }

  void warn(const std::string& message);
  const std::vector<std::string>& warnings() const { return *warnings_; }

 private:
  void judge_precision(const Method& method);
  void judge_precision(const Method& method, const Rounding& rounding);
  void explain_tolerance(const Rounding& rounding, double residual, double largest_entry);
  void fit(Nearest nearest, const Method& method, const Rounding& rounding);
  void keep_faulty_nodes(const Method& method, const Rounding& rounding);
  const std::vector<Coefficients>& samples();
  Coefficients with_disturbed_interpolant(Coefficients c, uint64_t seed) const;
  int order_within_tolerance(OrderConditions& conditions, int highest) const;
  OrderVerdict order_within_noise(const Conditions& make, int highest) const;
  /// The same knowledge of precision, about a method that follows from this one.
  std::shared_ptr<Analysis> mapped(const Family::Map& map);

  std::vector<Coefficients> samples_;  // the first is the method itself
  std::optional<Coefficients> given_;  // if fitted
  double tolerance_, rounding_ = 0;
  std::optional<double> accuracy_;
  int digits_ = 0;
  Rounding::Digits digits_rule_ = Rounding::Digits::kOfTable;
  bool has_views_ = false;
  std::map<Formula, std::unique_ptr<OrderConditions>> conditions_;
  std::map<Formula, OrderVerdict> orders_;
  std::optional<Floors> floors_;
  std::vector<double> dense_radii_;  // the rounding of each entry of the interpolant
  std::map<std::string, std::vector<double>> derived_radii_;
  std::map<std::string, std::any> remembered_;
  std::shared_ptr<std::vector<std::string>> warnings_ = std::make_shared<std::vector<std::string>>();
};

double largest_magnitude(const Vector& values);
double largest_residual(const std::vector<Condition>& conditions);

}  // namespace stagecraft
