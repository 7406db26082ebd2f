#include "conditions/analysis/recognition.h"

#include <array>

#include "conditions/analysis/surd.h"
#include "conditions/expression/scope.h"
#include "conditions/method/symbolic.h"

namespace stagecraft {
namespace {

/// A match is believed when the chance of an equally simple one is below this. The exact check has the last word.
constexpr double kChance = 0.05;

Real real(const mpz_class& z) { return Real::parse(z.get_str()); }

mpz_class whole(const Real& integer) {
  const std::string text = integer.str(Precision::digits());
  const size_t e = text.find('e');
  if (e == std::string::npos) return mpz_class(text);
  std::string digits = text.substr(0, e);
  std::erase(digits, '.');
  digits.resize(std::stoi(text.substr(e + 1)) + 1 + (integer < 0), '0');
  return mpz_class(digits);
}

mpq_class convergent(const Real& x, double error) {
  Real p = floor(x), q = 1, previous_p = 1, previous_q = 0, rest = x - p;
  while (abs(x - p / q) > error && q < 1e45) {
    const Real term = floor(1 / rest);
    rest = 1 / rest - term;
    previous_p = std::exchange(p, term * p + previous_p);
    previous_q = std::exchange(q, term * q + previous_q);
  }
  return {whole(p), whole(q)};
}

std::optional<mpq_class> fraction(const Real& x, double error) {
  const mpq_class q = convergent(x, error);
  return std::pow(q.get_den().get_d(), 2) * error < kChance ? std::optional(q) : std::nullopt;
}

/// Small integers with Σ nₖxₖ ≈ 0, by greedy reduction of a three-dimensional lattice.
std::optional<std::array<mpz_class, 3>> integer_relation(const std::array<Real, 3>& x, double error) {
  using Row = std::array<Real, 4>;
  std::array<Row, 3> basis{Row{1, 0, 0, x[0] / error}, Row{0, 1, 0, x[1] / error}, Row{0, 0, 1, x[2] / error}};
  const auto inner = [](const Row& u, const Row& v) { return u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3]; };
  const auto subtract = [](Row& u, const Real& share, const Row& v) {
    const Real times = floor(share + 0.5);
    for (int k = 0; k < 4; ++k) u[k] -= times * v[k];
    return !times.is_zero();
  };
  for (int round = 0; round < 400; ++round) {
    std::ranges::sort(basis, {}, [&](const Row& row) { return inner(row, row); });
    auto& [u, v, w] = basis;
    const Real uu = inner(u, u), uv = inner(u, v);
    if (subtract(v, uv / uu, u)) continue;
    const bool by_v = subtract(w, (inner(w, v) * uu - inner(w, u) * uv) / (inner(v, v) * uu - uv * uv), v);
    if (!subtract(w, inner(w, u) / uu, u) && !by_v) break;
  }
  const Row& shortest = basis[0];
  if (std::pow(double(inner(shortest, shortest)), 1.5) * error > kChance) return std::nullopt;
  return std::array{whole(shortest[0]), whole(shortest[1]), whole(shortest[2])};
}

/// The square-free d of the quadratic that x satisfies.
std::optional<mpz_class> radicand(const Real& x, double error) {
  const auto relation = integer_relation({x * x, x, 1}, error);
  if (!relation) return std::nullopt;
  mpz_class d = (*relation)[1] * (*relation)[1] - 4 * (*relation)[0] * (*relation)[2];
  if (d <= 0) return std::nullopt;
  for (int small = 2; small < 1000; ++small) {
    if (mpz_perfect_square_p(mpz_class(d * small).get_mpz_t()) && !mpz_perfect_square_p(d.get_mpz_t())) return small;
  }
  return std::nullopt;
}

std::optional<Surd> recognize(const Real& x, double error, const mpz_class& d) {
  if (const auto q = fraction(x, d == 0 ? error : error * 1e3);
      q && abs(x - real(q->get_num()) / real(q->get_den())) <= error) {
    return Surd{*q};
  }
  const auto n = d == 0 ? std::nullopt : integer_relation({x, 1, sqrt(real(d))}, error);
  if (!n || (*n)[0] == 0) return std::nullopt;
  return Surd{mpq_class(-(*n)[1]) / (*n)[0], mpq_class(-(*n)[2]) / (*n)[0], d};
}

/// Empty if the outputs divide by zero or are not rational functions of the variables.
std::optional<std::vector<Surd>> evaluate_exactly(Graph& graph, const Vector& outputs, const std::vector<Surd>& x) {
  const auto constant = [](const Real& value) { return Surd{convergent(value, 1e-85)}; };  // 1/γ and the like
  std::map<int, Surd> values;
  for (const int node : graph.reachable(outputs)) {
    const auto operands = graph.operands(node);
    const auto operand = [&](size_t k) -> const Surd& { return values.at(operands[k]); };
    const Op op = graph[node].op;
    Surd& value = values[node];
    if (op == Op::kConstant) {
      value = constant(graph.constant(node));
    } else if (op == Op::kVariable) {
      value = x[graph[node].index];
    } else if (op == Op::kAdd || op == Op::kSubtract || op == Op::kNegate) {
      value = op == Op::kAdd        ? operand(0) + operand(1)
              : op == Op::kSubtract ? operand(0) - operand(1)
                                    : value - operand(0);
    } else if (op == Op::kMultiply || op == Op::kDot) {
      for (size_t k = 0; k < operands.size(); k += 2) value = value + operand(k) * operand(k + 1);
    } else if (op == Op::kDivide && !operand(1).is_zero()) {
      value = operand(0) * operand(1).reciprocal();
    } else {
      return std::nullopt;
    }
  }
  std::vector<Surd> results;
  for (const Expr& output : outputs)
    results.push_back(output.is_constant() ? constant(output.value()) : values.at(output.node()));
  return results;
}

std::optional<std::vector<Surd>> recognize_all(const SymbolicMethod& symbolic, double error, const mpz_class& d) {
  std::vector<Surd> x;
  for (const auto& entry : symbolic.entries) {
    const auto surd = recognize(entry.value, error * std::max(1.0, std::abs(double(entry.value))), d);
    if (!surd) return std::nullopt;
    x.push_back(*surd);
  }
  return x;
}

/// A node that is not the row sum is part of the method, and most often the misprint that a reader is looking for.
void keep_typed_nodes(const Method& method, double tolerance, Method& exact) {
  for (const auto& [name, typed] : method.blocks) {
    if (method.family->block(name).role != Block::Role::kDerived) continue;
    for (size_t k = 0; k < typed.size(); ++k) {
      std::string& entry = exact.blocks.at(name)[k];
      if (abs(evaluate_number(typed[k]) - evaluate_number(entry)) > tolerance) entry = typed[k];
    }
  }
}

}  // namespace

std::optional<std::string> recognize_fraction(const Real& x, double error) {
  const auto q = fraction(x, error);
  return q && std::pow(q->get_den().get_d(), 2) * error < 1e-6 ? std::optional(q->get_str()) : std::nullopt;
}

std::vector<std::optional<std::string>> recognize_numbers(const Vector& numbers, double error,
                                                          bool allows_square_root) {
  constexpr double kEvidence = 1e6;  // a match must be this much closer than chance
  constexpr double kLeastErrorOfRoots = 1e-45;
  const Precision precision(Analysis::kDigits);
  const double coarse = std::max(error, kLeastErrorOfRoots);
  std::optional<mpz_class> d;
  for (size_t k = 0; allows_square_root && !d && k < numbers.size(); ++k) {
    if (!recognize_fraction(numbers[k].value(), error)) d = radicand(numbers[k].value(), coarse);
  }
  std::vector<std::optional<std::string>> texts;
  for (const Expr& number : numbers) {
    texts.push_back(recognize_fraction(number.value(), error));
    const std::optional<Surd> surd =
        texts.back() || !d ? std::nullopt : recognize(number.value(), kEvidence * coarse, *d);
    if (surd && abs(evaluate_number(surd->text()) - number.value()) <= 10 * coarse) texts.back() = surd->text();
  }
  return texts;
}

std::string nearby_fraction(const Real& x, double error) { return convergent(x, error).get_str(); }

std::optional<Method> exact_form(const Method& method, Analysis& analysis) {
  if (analysis.order() == 0 || !analysis.is_decided(Formula::kMain) || analysis.order() > 10 ||
      largest_magnitude(analysis.coefficients().entries()) > 1e9) {
    return std::nullopt;
  }
  const double error = std::max(1e-80, analysis.is_exact() ? 0 : 2 * Rounding(method).largest);
  SymbolicMethod symbolic(method, false);
  auto x = recognize_all(symbolic, error, 0);
  for (int k = 0, tries = 0; !x && k < length(symbolic.entries) && tries < 4; ++k) {
    const Real& value = symbolic.entries[k].value;
    if (fraction(value, error)) continue;
    ++tries;
    if (const auto d = radicand(value, std::max(error, 1e-45))) x = recognize_all(symbolic, std::max(error, 1e-45), *d);
  }
  if (!x) return std::nullopt;

  Vector residuals = symbolic.residuals(Formula::kMain, analysis.order());
  if (analysis.has(Formula::kEmbedded))
    append(residuals, symbolic.residuals(Formula::kEmbedded, analysis.order(Formula::kEmbedded)));
  const auto exact_residuals = evaluate_exactly(symbolic.graph, residuals, *x);
  const auto entries = evaluate_exactly(symbolic.graph, symbolic.coefficients.entries(), *x);
  if (!exact_residuals || !entries || !std::ranges::all_of(*exact_residuals, &Surd::is_zero)) return std::nullopt;
  Method exact{method.family, method.name, method.source, method.request, {}, symbolic.coefficients.flags};
  auto next = entries->begin();
  for (const auto& [name, block] : symbolic.coefficients.blocks) {
    std::vector<std::string>& texts = exact.blocks[name];
    for (size_t k = 0; k < block.entries.size(); ++k) texts.push_back((next++)->text());
  }
  keep_typed_nodes(method, analysis.tolerance(), exact);
  return exact;
}

}  // namespace stagecraft
