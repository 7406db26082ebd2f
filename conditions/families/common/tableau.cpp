#include "conditions/families/common/tableau.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/metrics/internal_amplification.h"
#include "conditions/metrics/internal_stability.h"
#include "conditions/metrics/weak_stage_order.h"

namespace stagecraft {

const Option kEmbeddedStages{.name = "embedded_stages",
                             .meaning = "The embedded formula uses only this many leading stages",
                             .needs = "embedded_order"};

Matrix unknown_matrix(Model& model, const std::string& structure) {
  const int s = model.shape().stages;
  const bool full = structure == "implicit", shared = structure == "sdirk" || structure == "esdirk";
  std::optional<Expr> diagonal;
  return make_matrix(s, [&](int i, int j) -> Expr {
    if (full) return model.unknown(0.5 / s, 0.25);
    if (j < i) return model.unknown(0.5 / i, 0.3);
    if (j > i || structure == "explicit" || (structure == "esdirk" && i == 0)) return 0;
    if (!shared || !diagonal) diagonal = model.unknown(0.55, 0.5);
    return *diagonal;
  });
}

Vector unknown_weights(Model& model, int count) {
  return make_vector(model.shape().stages, [&](int i) { return i < count ? model.unknown(1.0 / count, 0.15) : 0; });
}

Vector unknown_embedded_weights(Model& model) {
  const int s = model.shape().stages, count = model.shape().option(kEmbeddedStages.name, s);
  if (count > s) {
    throw InputError("out_of_range", fmt::format("embedded_stages is {}, but there are only {} stages.", count, s),
                     "/embedded_stages");
  }
  return unknown_weights(model, count);
}

const Vector* weights_of(const Coefficients& coefficients, Formula formula) {
  const char* name = formula == Formula::kMain ? "b" : "b_embedded";
  return coefficients.has(name) ? &coefficients.vector(name) : nullptr;
}

Vector simplifying_residuals(char letter, int k, const Matrix& a, const Vector& b) {
  const int s = length(b);
  const Vector c = row_sums(a), lower = make_vector(s, [&](int i) { return power(c[i], k - 1); });
  if (letter == 'B') return {dot(b, lower) - Real(1) / k};
  if (letter == 'C') return a * lower - make_vector(s, [&](int i) { return lower[i] * c[i] / k; });
  return transpose(a) * hadamard(b, lower) - make_vector(s, [&](int j) { return b[j] * (1 - lower[j] * c[j]) / k; });
}

Description describe_simplifying(char letter, int k) {
  const auto equation = [&](bool latex) {
    const auto node = [&](char index, int power) {
      const std::string exponent = latex ? fmt::format("^{{{}}}", power) : fmt::format("^{}", power);
      return power == 0 ? "" : fmt::format(" c_{}{}", index, power == 1 ? "" : exponent);
    };
    const std::string sum = latex ? "\\sum" : "sum", a = latex ? " a_{ij}" : " a_ij";
    const std::string over = k == 1 ? "" : fmt::format("/{}", k);
    if (letter == 'B') return sum + "_i b_i" + node('i', k - 1) + " = 1" + over;
    if (letter == 'C') return sum + "_j" + a + node('j', k - 1) + " =" + node('i', k) + over;
    return sum + "_i b_i" + node('i', k - 1) + a + " = b_j (1 -" + node('j', k) + ")" + over;
  };
  return {"", equation(false), equation(true)};
}

Matrix symplecticity_matrix(const Matrix& a, const Vector& b, const Matrix& a_hat, const Vector& b_hat) {
  return make_matrix(length(b),
                     [&](int i, int j) { return b[i] * a_hat[i][j] + b_hat[j] * a[j][i] - b[i] * b_hat[j]; });
}

Matrix adjoint_matrix(const Matrix& a, const Vector& b) {
  const int last = length(b) - 1;
  return make_matrix(last + 1, [&](int i, int j) { return b[last - j] - a[last - i][last - j]; });
}

Vector reversed(Vector v) {
  std::ranges::reverse(v);
  return v;
}

std::pair<Matrix, Vector> composed_tableau(const Matrix& a1, const Vector& b1, const Matrix& a2, const Vector& b2) {
  const int s = length(b1), size = s + length(b2);
  const auto entry = [&](int i, int j) {
    return i < s ? (j < s ? a1[i][j] : Expr()) : (j < s ? b1[j] : a2[i - s][j - s]);
  };
  return {make_matrix(size, [&](int i, int j) { return entry(i, j) / 2; }),
          make_vector(size, [&](int j) { return (j < s ? b1[j] : b2[j - s]) / 2; })};
}

Coefficients sorted_by(const Coefficients& coefficients, const Vector& key) {
  const int s = coefficients.size();
  std::vector<int> order(s);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) {
    return std::pair(std::round(double(key[i]) * 1e9), double(coefficients.vector("b")[i]));
  });
  Coefficients result = coefficients;
  for (auto& [name, value] : result.blocks) {
    const Vector& old = coefficients.vector(name);
    for (int k = 0; k < length(old); ++k)
      value.entries[k] = old[(value.rank == 2 ? order[k / s] * s : 0) + order[k % s]];
  }
  return result;
}

std::vector<double> permutation_invariants(const Coefficients& coefficients) {
  std::vector<double> numbers;
  for (const auto& block : coefficients.blocks) {
    const auto first = numbers.insert(numbers.end(), block.second.entries.size(), 0.0);
    std::ranges::transform(block.second.entries, first, [](const Expr& e) { return double(e); });
    std::sort(first, numbers.end());
  }
  // Sorted entries alone would not tell a tableau from one with two entries exchanged.
  const Matrix a = coefficients.matrix("A");
  const Vector &b = coefficients.vector("b"), c = row_sums(a), mixed = a * hadamard(b, c);
  for (const Vector& v : {c, b, a * c}) numbers.push_back(double(dot(v, mixed)));
  return numbers;
}

Metric stage_order_metric() {
  return {
      .name = "stage_order",
      .better = Better::kLarger,
      .in_improve = Preservation::beyond_first_order(),
      .meaning = "The largest q for which B(q) and C(q) hold",
      .type = Metric::Type::kInteger,
      .measure =
          [](Analysis& analysis, const Arguments&) {
            const auto holds = [&](int k) {
              return analysis.decide_all_zero([=](const Coefficients& c) {
                Vector residuals = simplifying_residuals('C', k, c.matrix("A"), c.vector("b"));
                append(residuals, simplifying_residuals('B', k, c.matrix("A"), c.vector("b")));
                return residuals;
              });
            };
            const int highest = analysis.coefficients().size() + 1;
            int q = 0;
            while (q < highest && holds(q + 1)) ++q;
            return Real(q);
          },
      .at_least =
          [](Model& m, const Arguments&, const Expr& bound) {
            if (double(bound) > m.shape().stages + 1) m.conflict("there are too few stages");
            if (double(bound) > 1 && m.shape().structure == "explicit") m.conflict("explicit stages have order 1");
            m.set_origin("stage_order");
            for (int k = 1; k <= double(bound); ++k) {
              for (const char letter : {'B', 'C'}) {
                m.equate(simplifying_residuals(letter, k, m.coefficients().matrix("A"), m.coefficients().vector("b")));
              }
            }
          }};
}

Metric stiffly_accurate_metric() {
  Metric metric = vanishing_metric("stiffly_accurate", "The weights b are the last row of A",
                                   [](const Coefficients& c) { return c.matrix("A").back() - c.vector("b"); });
  metric.in_improve.replaced_by = "fsal";
  return metric;
}

std::vector<Metric> stage_metrics(LinearStagesOf stages_of) {
  return {weak_stage_order_metric(stages_of), internal_r_infinity_metric(stages_of),
          internal_amplification_metric(stages_of)};
}

Metric symmetric_metric(const std::vector<std::string>& blocks) {
  const auto residuals = [=](const Coefficients& c) {
    const Coefficients adjoint = c.family->adjoint(c).value_or(c);
    Vector differences;
    for (const std::string& name : blocks) append(differences, c.vector(name) - adjoint.vector(name));
    return differences;
  };
  Metric metric = vanishing_metric("symmetric", "The method is its own adjoint", residuals);
  metric.measure = [=](Analysis& a, const Arguments&) {
    const auto holds = [&](const Analysis& of) {
      return of.decide_all_zero(residuals) ||
             of.decide_all_zero([&](const Coefficients& c) { return residuals(c.family->sorted(c)); });
    };
    return Real(holds(a) || (a.has(Formula::kEmbedded) && holds(a.alone(Formula::kMain))));
  };
  return metric;
}

}  // namespace stagecraft
