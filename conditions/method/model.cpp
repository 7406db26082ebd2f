#include "conditions/method/model.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

bool is_rounding_error(const Expr& constant) { return abs(constant.value()) < 1e6 * roundoff<Real>(); }

void check_size(size_t residuals) {
  if (residuals <= limits::kResiduals) return;
  throw InputError("too_large", fmt::format("The constraints have more than {} entries in all.", limits::kResiduals));
}

}  // namespace

int Model::order(Formula formula) const {
  if (formula == Formula::kMain) return shape_.order;
  if (!shape_.embedded_order) {
    throw InputError("conflict", "There is no embedded formula to measure. Add \"embedded_order\" to the request.");
  }
  return shape_.embedded_order;
}

OrderConditions& Model::conditions(Formula formula) {
  order(formula);
  auto& entry = conditions_[formula];
  if (!entry) entry = shape_.family->conditions(coefficients_, formula);
  return *entry;
}

const RationalFunction<Expr>& Model::stability_function(Formula formula) {
  order(formula);
  if (!stability_.contains(formula)) {
    const auto function = shape_.family->stability_function(coefficients_, formula);
    if (!function) conflict("these methods have no stability function");
    stability_[formula] = *function;
  }
  return stability_[formula];
}

Expr Model::unknown(Unknown description) {
  if (length(unknowns) >= limits::kUnknowns) {
    throw InputError("too_large", fmt::format("The method has more than {} unknowns. Use fewer {}.", limits::kUnknowns,
                                              shape_.family->info().size_name));
  }
  unknowns.push_back(std::move(description));
  return graph_->variable();
}

void Model::set_origin(std::string origin, bool defines_set) {
  origin_ = std::move(origin);
  defines_set_ = defines_set;
}

void Model::conflict(const std::string& reason) const {
  throw InputError(
      "conflict", fmt::format("{} cannot hold with the structure '{}': {}.", quote(origin_), shape_.structure, reason));
}

void Model::equate(const Expr& residual, double weight) {
  if (residual.is_constant()) {
    if (!is_rounding_error(residual)) conflict("the coefficients it depends on are fixed at other values");
  } else if (equated_.insert(residual.node()).second) {
    equalities.push_back({residual, weight, origin_, defines_set_});
    check_size(equated_.size() + kept_.size());
  }
}

void Model::equate(const Vector& residuals) {
  for (const Expr& residual : residuals) equate(residual);
}

void Model::keep_nonnegative(const Expr& value) {
  if (value.is_constant()) {
    if (!(value.value() >= 0)) equate(value);
  } else if (kept_.insert(value.node()).second) {
    inequalities.push_back({value, 1, origin_, false});
    check_size(equated_.size() + kept_.size());
  }
}

void Model::keep_nonnegative(const Vector& values) {
  for (const Expr& value : values) keep_nonnegative(value);
}

void Model::add_order_conditions(Formula formula, Reductions reductions) {
  for (int q = 1; q <= order(formula); ++q) {
    set_origin(fmt::format("{}order {}", formula == Formula::kMain ? "" : "embedded ", q));
    for (const Condition& condition : conditions(formula).sufficient(q, reductions)) {
      if (condition.residual.is_constant() && is_rounding_error(condition.residual)) continue;
      // An order out of reach is a result, with its best residual, so a fixed residual stays in the system.
      // √γ lies between absolute and relative error, and more starts converge with it than with either.
      equalities.push_back({condition.residual, std::sqrt(condition.density), origin_});
      ++order_conditions;
    }
  }
}

}  // namespace stagecraft
