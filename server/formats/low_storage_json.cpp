#include "server/formats/low_storage_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/analysis.h"
#include "conditions/method/butcher_tableau.h"
#include "server/formats/coefficients_json.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

const LowStorage::Form& form_of(const Json& json) {
  Texts names, keys{"form"};
  for (const LowStorage::Form& form : LowStorage::forms()) names.push_back(form.name);
  for (const auto& item : json.items()) keys.push_back(item.key());
  const Fields fields(json, "low_storage", keys);
  fields["form"];  // it has no default
  return LowStorage::form_named(fields.choice("form", names));
}

/// The most digits of any decimal, or 0 if they are short enough to be exact.
int digits_of(const LowStorage& storage) {
  int digits = 0;
  for (const auto& block : storage.blocks) {
    for (const std::string& text : block.second)
      digits = std::max(digits, Decimal::read(text).value_or(Decimal()).significant);
  }
  return digits < 4 ? 0 : digits;
}

double tolerance_of(const LowStorage& storage) {
  constexpr double kLongFractions = 1e-11;  // which may stand for decimals of about this accuracy
  return digits_of(storage) ? std::max(kLongFractions, std::pow(10.0, 2 - digits_of(storage))) : kLongFractions;
}

void check_consistency(const LowStorage& storage) {
  const std::optional<ShuOsher> recurrence = storage.recurrence();
  for (int i = 0; recurrence && i < length(recurrence->alpha); ++i) {
    const Vector& row = recurrence->alpha[i];
    if (std::abs(double(sum(row)) - 1) <= tolerance_of(storage) * std::max(1.0, largest_magnitude(row))) continue;
    throw InputError("conflict",
                     fmt::format("In step {} of low_storage the earlier stages' weights sum to {}, not to 1.", i + 1,
                                 sum(row).value().str(10)));
  }
}

/// The literature gives a matrix s + 1 rows, the first of which is that of y₀ and so zero.
Json without_first_rows(Json json, const LowStorage::Form& form) {
  const auto starts_with_zeros = [&](const std::string& key) {
    const Json& rows = json.value(key, Json());
    const auto is_zero = [](const Json& entry) { return evaluate_number(expression_text(entry)).is_zero(); };
    return rows.is_array() && rows.size() > 1 && rows[0].is_array() && std::ranges::all_of(rows[0], is_zero);
  };
  if (form.rank < 2 || !std::ranges::all_of(form.keys, starts_with_zeros)) return json;
  for (const std::string& key : form.keys) json[key].erase(0);
  return json;
}

}  // namespace

LowStorage low_storage_from_json(const Json& given) {
  LowStorage storage{&form_of(given)};
  const LowStorage::Form& form = *storage.form;
  const Json json = without_first_rows(given, form);
  Texts keys = form.keys;
  keys.emplace_back("form");
  const Fields fields(json, "the form " + form.name, keys);
  for (const std::string& key : form.keys) {
    const Json& value = fields[key];
    const size_t size = fields[form.keys[0]].size();
    storage.blocks[key] = within("/" + key, [&] {
      if (!value.is_array() || value.size() != size || size == 0 || size > limits::kStages) {
        throw InputError("wrong_shape", fmt::format("{} must each have one entry for each of 1 to {} stages.",
                                                    join(form.keys), limits::kStages));
      }
      return form.rank == 2 ? read_matrix(value, key, size, Block::Pattern::kLower) : read_list(value, key);
    });
  }
  check_consistency(storage);
  return storage;
}

Json low_storage_json(const LowStorage& storage) {
  Json json{{"form", storage.form->name}};
  for (const std::string& key : storage.form->keys) {
    json[key] = block_json(storage.blocks.at(key), storage.form->rank);
    for (size_t i = 0; storage.form->rank == 2 && i < json[key].size(); ++i)
      json[key][i].get_ref<Json::array_t&>().resize(i + 1);
  }
  return json;
}

Json tableau_json(const LowStorage& storage) {
  constexpr int kExactDigits = 90;
  const int digits = digits_of(storage) ? digits_of(storage) : kExactDigits;
  const Precision precision(digits + 30);
  const std::optional<ShuOsher> recurrence = storage.recurrence();
  if (!recurrence) return Json::object();
  Json rows = Json::array();
  for (const Vector& row : recurrence->tableau()) {
    Texts texts;
    for (const Expr& e : row)
      texts.push_back(abs(e.value()) < Real::power_of_ten(-digits - 15) ? "0" : e.value().str(digits));
    rows.push_back(texts);
  }
  const Json b = rows.back();
  rows.erase(rows.size() - 1);
  return {{"A", rows}, {"b", b}};
}

void check_agreement(const Method& method) {
  const LowStorage& storage = *method.low_storage;
  const Coefficients c = method.evaluate();
  const int s = c.size();
  if (has_implicit_stages(c)) throw InputError("conflict", "low_storage is for explicit methods, but A is implicit.");
  const Matrix given = ButcherTableau(c).rows();
  const std::optional<ShuOsher> recurrence = storage.recurrence();
  if (recurrence && length(recurrence->alpha) != s)
    throw InputError("conflict", fmt::format("low_storage has {} stages, but A has {}.", recurrence->alpha.size(), s));
  const auto by_pattern = [&](int i, int j) { return given[j < i - storage.form->band ? s : i][j]; };
  const Matrix implied = recurrence ? recurrence->tableau() : make_matrix(s + 1, s, by_pattern);
  const double tolerance =
      std::max(tolerance_of(storage), 10 * Rounding(method).largest) * std::max(1.0, largest_magnitude(flatten(given)));
  for (int i = 0; i <= s; ++i) {
    for (int j = 0; j < s; ++j) {
      if (std::abs(double(given[i][j] - implied[i][j])) <= tolerance) continue;
      throw InputError("conflict", fmt::format("low_storage disagrees with {}: its form {} gives {}, not {}.",
                                               i < s ? c.label("A", i * s + j) : c.label("b", j), storage.form->name,
                                               implied[i][j].value().str(12), given[i][j].value().str(12)));
    }
  }
}

}  // namespace stagecraft
