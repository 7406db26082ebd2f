#include "optimizer/proof/certificate.h"

#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "conditions/core/interruption.h"
#include "optimizer/proof/elimination.h"
#include "optimizer/proof/exact_witness.h"
#include "optimizer/proof/stability_proof.h"

namespace stagecraft {
namespace {

constexpr double kMostUnits = 100;  // of the last digit, between the printed and the exact method
/// Entries such as cbrt(2) are taken as printed with this many digits.
constexpr int kDigitsOfExpressions = 40;

double unit_of_last_digit(const Method& method, const Analysis& analysis) {
  const Rounding rounding(method, analysis.digits_rule());
  const bool is_rounded = rounding.cause != Rounding::Cause::kNone && !analysis.is_exact();
  return is_rounded ? std::max(2 * rounding.largest, 1e-290) : std::pow(10.0, -kDigitsOfExpressions);
}

/// To two digits, and upward.
double rounded_up(double radius) {
  constexpr double kAboveHalfUnit = 1.06;
  return std::isfinite(radius) ? std::stod(fmt::format("{:.1e}", radius * kAboveHalfUnit)) : radius;
}

class Prover {
 public:
  Prover(const Method& method, Analysis& analysis, int order, const Request* request)
      : method_(method),
        analysis_(analysis),
        request_(request),
        unit_(unit_of_last_digit(method, analysis)),
        theorem_(method, analysis, order, request) {}

  /// Tries the simplest witness first, and gives the reason of the attempt that assumed the most.
  Certificate run() {
    std::vector<std::function<std::optional<Witness>()>> attempts{[&] { return literal_witness(theorem_, method_); },
                                                                  [&] { return recognized_witness(); }};
    const size_t exact_attempts = attempts.size();
    std::vector<Assumed> all{{true, true, true}};
    for (const int node : {2, 3, 1, 4}) all.push_back({true, true, true, node});
    all.insert(all.end(), {{false, true, true}, {true, false, true}, {false, false, false}});
    for (const Assumed assumed : all)
      attempts.emplace_back([this, assumed] {
        return eliminate(theorem_, nearby_solution(theorem_, method_, analysis_, unit_, assumed));
      });
    std::string reason;
    for (size_t k = 0; k < attempts.size(); ++k) {
      try {
        if (std::optional<Witness> witness = attempts[k]()) return certificate_of(*witness, k == 0);
      } catch (const NotCertified& failure) {
        if (k == exact_attempts) reason = failure.reason;
      }
    }
    return {.reason = reason};
  }

 private:
  std::optional<Witness> recognized_witness() {
    const std::optional<Method> exact = exact_form(method_, analysis_);
    return exact ? literal_witness(theorem_, *exact) : std::nullopt;
  }

  Certificate certificate_of(Witness& witness, bool is_literal) {
    add_multiples_of_one_equation(theorem_, witness);
    const std::vector<Enclosure> box = check_witness(theorem_, witness);
    const Shape& shape = theorem_.model.shape();
    Certificate certificate{true, "", shape.order, shape.embedded_order, length(theorem_.order_conditions)};
    certificate.confirmed = theorem_.confirmed;
    if (!keeps_equal_entries(witness)) certificate.confirmed.emplace_back("entries that are printed alike are equal");
    add_entries(witness, box, certificate);
    if (!(certificate.radius <= kMostUnits * unit_)) {
      throw NotCertified{
          fmt::format("the exact method that was found lies {:.1e} away, which is more than {} units of the last "
                      "digit. `refine` gives the right digits",
                      certificate.radius, kMostUnits)};
    }
    // What is left then is the width of the intervals around a square root.
    if (is_literal && certificate.radius < std::pow(10.0, 10 - Precision::digits() / 2)) certificate.radius = 0;
    for (const Theorem::Claim& claim : theorem_.equalities) {
      if (claim.is_whole) certificate.proved.push_back(claim.text);
    }
    prove_inequalities(witness, box, certificate);
    prove_stability(StabilityProof(theorem_, witness, box), certificate);
    add_equations(witness, certificate.data);
    return certificate;
  }

  /// Such as the diagonal of an SDIRK method.
  bool keeps_equal_entries(const Witness& witness) const {
    const LinearSpan consequences = witness.consequences();
    std::map<std::string, const Laurent*> by_text;
    for (size_t k = 0; const auto& [block, position] : theorem_.entries) {
      const Laurent& entry = witness.entries[k++];
      const Laurent* first = by_text.try_emplace(method_.blocks.at(block)[position], &entry).first->second;
      if (!consequences.remainder(entry - *first).is_zero()) return false;
    }
    return true;
  }

  static std::string unknown_name(int index) { return fmt::format("x{}", index); }

  void add_entries(const Witness& witness, const std::vector<Enclosure>& box, Certificate& certificate) const {
    for (const auto& [name, block] : theorem_.coefficients().blocks) {
      const std::vector<std::optional<Laurent>> entries =
          expand(theorem_.graph(), block.entries, witness.entries, kMostTermsInProof);
      for (size_t k = 0; k < entries.size(); ++k) {
        if (!entries[k]) throw NotCertified{name + " is no polynomial in the other entries"};
        certificate.data.exact[name].push_back(entries[k]->text(unknown_name));
        if (!method_.blocks.contains(name)) continue;
        const std::string& text = method_.blocks.at(name)[k];
        const std::string decimal = evaluate_number(text).str(Precision::digits() - 20);
        const Enclosure printed = enclose_literal(text).value_or(Enclosure(fraction_of_decimal(decimal)));
        certificate.radius = std::max(certificate.radius, (enclose(*entries[k], box) - printed).largest_magnitude());
        const bool is_fraction = text.find_first_not_of("-0123456789/") == std::string::npos &&
                                 std::ranges::count(text, '/') < 2 && text.find('-', 1) == std::string::npos;
        certificate.data.printed[name].push_back(is_fraction ? text : decimal);
      }
    }
    certificate.radius = rounded_up(certificate.radius);
  }

  void add_equations(const Witness& witness, Certificate::Data& data) const {
    for (const Laurent& equation : witness.equations) data.equations.push_back(equation.text(unknown_name));
    for (const auto& [equation, factor] : witness.multiples) data.multiples.emplace_back(equation, factor);
    data.centre = witness.centre;
    data.box_digits = witness.box_digits;
    std::vector<Laurent> entries;
    for (int k = 0; k < length(theorem_.entries); ++k) entries.push_back(Laurent::unknown(k));
    const auto entry_name = [&](int k) {
      return fmt::format("{}_{}", theorem_.entries[k].block, theorem_.entries[k].position);
    };
    for (const Theorem::Claim& claim : theorem_.equalities) {
      for (const std::optional<Laurent>& p : expand(theorem_.graph(), claim.expressions, entries, kMostTermsInProof))
        data.claims.emplace_back(claim.is_whole ? claim.text : "the equations of " + claim.text,
                                 p.value().text(entry_name));
    }
  }

  void prove_inequalities(const Witness& witness, const std::vector<Enclosure>& box, Certificate& certificate) const {
    const LinearSpan consequences = witness.consequences();
    std::vector<Enclosure> entries;
    for (const Laurent& entry : witness.entries) entries.push_back(enclose(entry, box));
    for (const Theorem::Claim& claim : theorem_.inequalities) {
      const auto enclosed = enclose(theorem_.graph(), claim.expressions, entries);
      const auto expanded = expand(theorem_.graph(), claim.expressions, witness.entries, kMostTermsInProof);
      bool holds = true;
      for (size_t k = 0; k < enclosed.size(); ++k)
        holds = holds && ((enclosed[k] && enclosed[k]->is_nonnegative()) ||
                          (expanded[k] && consequences.remainder(*expanded[k]).is_zero()));
      (holds ? certificate.proved : certificate.confirmed).push_back(claim.text);
    }
  }

  void prove_stability(const StabilityProof& proof, Certificate& certificate) {
    const auto promote = [&](const std::string& text) {
      std::erase(certificate.confirmed, text);
      certificate.proved.push_back(text);
    };
    if (analysis_.is("a_stable") && proof.is_a_stable()) {
      promote("a_stable");
      if (proof.vanishes_at_infinity()) promote("l_stable");
      return;
    }
    const Real interval = analysis_.measure("real_interval").value_or(0);
    if (!(interval > 0) || !isfinite(interval)) return;
    constexpr double kShareToProve = 0.9994;  // four digits of it stay below the true value
    const std::string bound = (kShareToProve * interval).str(4);
    if (proof.is_stable_on_real_axis(fraction_of_decimal(bound))) promote("real_interval >= " + bound);
    for (const std::string& text : request_ ? request_->constraints : std::vector<std::string>()) {
      const std::vector<Relation> relations = parse_relations(text);
      const Relation& first = relations[0];
      const bool is_lower_bound = relations.size() == 1 && first.kind == Relation::Kind::kAtLeast &&
                                  first.left.text == "real_interval" && first.right.kind == Syntax::Kind::kNumber;
      if (is_lower_bound && proof.is_stable_on_real_axis(fraction_of_decimal(first.right.text))) promote(text);
    }
  }

  const Method& method_;
  Analysis& analysis_;
  const Request* request_;
  double unit_;
  Theorem theorem_;
};

}  // namespace

Certificate certify(const Method& method, int order, const Request* request, const StopCheck& stop) {
  constexpr int kMostDigits = 280;  // radii are doubles
  constexpr int kSpareDigits = 70;
  const Precision analyzing(Analysis::kDigits);
  Analysis analysis(method);
  if (order == 0) order = analysis.order();
  if (order == 0) return {.reason = "the method has order 0"};
  if (method.digits() > kMostDigits)
    return {.reason = fmt::format("the method has more than {} digits. Export it with fewer", kMostDigits)};
  const Precision proving(2 * std::max(method.digits(), kDigitsOfExpressions) + kSpareDigits);
  try {
    const Interruptible interruptible([&] { return stop && stop(); });
    return Prover(method, analysis, order, request).run();
  } catch (const Interrupted&) {
    return {.reason = "no proof was found within the time limit"};
  }
}

}  // namespace stagecraft
