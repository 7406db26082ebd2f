// Williamson, J. Comput. Phys. 35 (1980); Ketcheson, J. Comput. Phys. 229 (2010); Shu and Osher, J. Comput. Phys. 77
// (1988).
#include "conditions/method/low_storage.h"

#include <algorithm>

#include "conditions/expression/scope.h"

namespace stagecraft {
namespace {

using Lists = std::vector<Vector>;

/// S ← AᵢS + hf(Yᵢ), and Yᵢ₊₁ = Yᵢ + BᵢS.
ShuOsher williamson(const Lists& lists, int s) {
  const Vector &a = lists[0], &b = lists[1];
  ShuOsher r{diagonal_matrix(ones(s)), {}};
  Vector slopes(s);
  for (int i = 0; i < s; ++i) {
    slopes = make_vector(s, [&](int j) { return j == i ? Expr(1) : a[i] * slopes[j]; });
    r.beta.push_back(make_vector(s, [&](int j) { return b[i] * slopes[j]; }));
  }
  return r;
}

/// S ← S + δᵢYᵢ, and Yᵢ₊₁ = γ₁ᵢYᵢ + γ₂ᵢS + γ₃ᵢy₀ + βᵢhf(Yᵢ).
ShuOsher ketcheson(const Lists& lists, int s) {
  const Vector &gamma1 = lists[0], &gamma2 = lists[1], &gamma3 = lists[2], &beta = lists[3], &delta = lists[4];
  const auto alpha = [&](int i, int j) {
    return j > i ? 0 : gamma2[i] * delta[j] + (j == i ? gamma1[i] : 0) + (j == 0 ? gamma3[i] : 0);
  };
  return {make_matrix(s, alpha), diagonal_matrix(beta)};
}

ShuOsher as_written(const Lists& lists, int s) {
  const auto square = [=](const Vector& v) { return make_matrix(s, [&](int i, int j) { return v[i * s + j]; }); };
  return {square(lists[0]), square(lists[1])};
}

}  // namespace

Matrix ShuOsher::tableau() const {
  const int s = length(alpha);
  Matrix rows{Vector(s)};
  for (int i = 0; i < s; ++i) {
    const Matrix columns = transpose(rows);
    rows.push_back(make_vector(s, [&](int j) { return beta[i][j] + dot(columns[j], alpha[i]); }));
  }
  return rows;
}

const std::vector<LowStorage::Form>& LowStorage::forms() {
  static const std::vector<std::string> registers{"gamma1", "gamma2", "gamma3", "beta", "delta"};
  static const std::vector<Form> table{
      {"2N", {"A", "B"}, 1, williamson}, {"2R", {}, 1, nullptr, 1},
      {"3R", {}, 1, nullptr, 2},         {"2S", registers, 1, ketcheson},
      {"2S*", registers, 1, ketcheson},  {"3S*", registers, 1, ketcheson},
      {"3S*+", registers, 1, ketcheson}, {"shu-osher", {"alpha", "beta"}, 2, as_written}};
  return table;
}

const LowStorage::Form& LowStorage::form_named(const std::string& name) {
  return *std::ranges::find(forms(), name, &Form::name);
}

std::vector<std::string> LowStorage::designable_forms() {
  std::vector<std::string> names;
  for (const Form& form : forms()) {
    if (form.rank == 1) names.push_back(form.name);
  }
  return names;
}

std::optional<ShuOsher> LowStorage::Form::recurrence_of(const std::map<std::string, Value>& registers) const {
  if (!recurrence) return std::nullopt;
  Lists lists;
  for (const std::string& key : keys) lists.push_back(registers.at(key).entries);
  return recurrence(lists, registers.begin()->second.extent());
}

std::map<std::string, Value> LowStorage::evaluate() const {
  std::map<std::string, Value> registers;
  for (const auto& [key, texts] : blocks) {
    for (const std::string& text : texts) registers[key].entries.emplace_back(evaluate_number(text));
    registers[key].rank = form->rank;
  }
  return registers;
}

}  // namespace stagecraft
