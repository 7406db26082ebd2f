#include "conditions/families/rosenbrock/forms.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

Matrix scaled(const Matrix& a, const Expr& factor) {
  return make_matrix(length(a), [&](int i, int j) { return factor * a[i][j]; });
}

void check_blocks(const std::map<std::string, Value>& blocks) {
  const std::map<std::string, int> ranks{{"gamma", 0}, {"a", 2}, {"c", 2}, {"m", 1}, {"e", 1}, {"H", 2}};
  for (const auto& [name, value] : blocks) {
    if (!ranks.contains(name) || ranks.at(name) != value.rank) {
      throw InputError("wrong_shape",
                       "This form takes the number gamma, the matrices a, c and H, and the lists m and e.", "/" + name);
    }
    if (value.rank == 2 && name != "H" && !is_strictly_lower_triangular(value.matrix())) {
      throw InputError("wrong_shape", name + " must be zero on and above its diagonal.", "/" + name);
    }
  }
  for (const auto& entry : ranks) {
    if (entry.first != "e" && entry.first != "H" && !blocks.contains(entry.first)) {
      throw InputError("missing_key", fmt::format("This form needs \"{}\".", entry.first), "/" + entry.first);
    }
  }
  if (blocks.at("gamma").entries[0].is_zero())
    throw InputError("degenerate", "gamma is 0, so Γ is singular.", "/gamma");
}

/// y(θ) = y₀ + θ(y₁ − y₀) + θ(1 − θ)(H₁ + θH₂ + …)·u, as the coefficients of θ, θ², … for each stage.
Matrix interpolant_from(const Value& h, const Matrix& s, const Vector& m) {
  if (h.columns() != length(m)) throw InputError("wrong_shape", "Each row of H needs one entry for each stage.", "/H");
  Matrix rows = h.matrix();
  rows.emplace_back(m.size());
  Matrix by_power;
  for (int k = 0; k < length(rows); ++k) {
    const auto weight = [&](int j) { return rows[k][j] + (k == 0 ? m[j] : -rows[k - 1][j]); };
    by_power.push_back(transpose(s) * make_vector(length(m), weight));
  }
  return transpose(by_power);
}

}  // namespace

std::map<std::string, Value> to_transformed_form(const Coefficients& standard, const std::string& form) {
  const Matrix gamma = standard.matrix("gamma");
  for (int i = 0; i < length(gamma); ++i) {
    if (!gamma[i][i].same_as(gamma[0][0])) {
      throw InputError("not_applicable", "The transformed forms need one value along the diagonal of gamma.");
    }
  }
  const Matrix s_inverse = scaled(inverse(gamma), form == "kaps-rentrop" ? gamma[0][0] : 1);
  std::map<std::string, Value> blocks{
      {"gamma", gamma[0][0]},
      {"a", standard.matrix("alpha") * s_inverse},
      {"c", make_matrix(length(gamma), [&](int i, int j) { return j < i ? -s_inverse[i][j] : 0; })},
      {"m", transpose(s_inverse) * standard.vector("b")}};
  if (standard.has("b_embedded")) {
    blocks["e"] = transpose(s_inverse) * (standard.vector("b") - standard.vector("b_embedded"));
  }
  return blocks;
}

std::map<std::string, Value> from_transformed_form(const std::map<std::string, Value>& blocks,
                                                   const std::string& form) {
  check_blocks(blocks);
  const Expr gamma = blocks.at("gamma").entries[0], diagonal = form == "kaps-rentrop" ? 1 : 1 / gamma;
  const Matrix c = blocks.at("c").matrix();
  const Matrix s = inverse(make_matrix(length(c), [&](int i, int j) { return i == j ? diagonal : -c[i][j]; }));
  const Vector& m = blocks.at("m").entries;
  std::map<std::string, Value> standard{
      {"alpha", blocks.at("a").matrix() * s}, {"gamma", scaled(s, gamma * diagonal)}, {"b", transpose(s) * m}};
  if (blocks.contains("e")) standard["b_embedded"] = transpose(s) * (m - blocks.at("e").entries);
  if (blocks.contains("H")) standard["b_dense"] = interpolant_from(blocks.at("H"), s, m);
  return standard;
}

}  // namespace stagecraft
