#include <fmt/format.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/core/limits.h"
#include "optimizer/verify/breaches.h"
#include "optimizer/verify/repair.h"
#include "optimizer/verify/small_fractions.h"
#include "server/formats/method_json.h"
#include "server/operations/design.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

struct Orders {
  int main, embedded;  // 0 where none was asked for
};

/// Applies the misprint's correction if there is only one, and it is what the orders need or too good to be chance.
std::optional<Correction> correct_misprint(Method& method, Orders wanted) {
  Analysis analysis(method);
  const std::vector<Correction> found = diagnose(method, analysis);
  if (found.size() != 1) return std::nullopt;
  const Correction& correction = found[0];
  const int order = analysis.order(correction.formula);
  const int asked = correction.formula == Formula::kMain ? wanted.main : wanted.embedded;
  const bool applies = asked ? asked > order && asked <= correction.order : order == 0 || correction.order > order + 1;
  if (!applies) return std::nullopt;
  method.blocks[correction.block][correction.position] = correction.value;
  method.low_storage.reset();
  // A node that was computed from the misprint would now be wrong.
  Method without_nodes = method;
  std::erase_if(without_nodes.blocks,
                [&](auto& b) { return method.family->block(b.first).role == Block::Role::kDerived; });
  if (largest_magnitude(without_nodes.evaluate().entries() - method.evaluate().entries()) > analysis.tolerance())
    method = without_nodes;
  return correction;
}

Orders with_defaults(const Method& method, Orders orders) {
  Analysis analysis(method);
  if (orders.main == 0 && (analysis.order() == 0 || !analysis.is_decided(Formula::kMain))) {
    const char* reason = analysis.is_decided(Formula::kMain) ? "As it stands the method has order 0."
                                                             : "The digits do not decide the order.";
    throw InputError("missing_key", fmt::format("{} Give the order that it should have.", reason), "/order");
  }
  if (orders.main == 0) orders.main = analysis.order();
  if (!analysis.has(Formula::kEmbedded)) {
    if (orders.embedded) throw InputError("conflict", "The method has no embedded formula.", "/embedded_order");
    return orders;
  }
  if (orders.embedded) return orders;
  if (orders.main <= analysis.order()) return {orders.main, analysis.order(Formula::kEmbedded)};
  // A method that needs help to reach its order has an embedded formula that needs it too.
  return {orders.main, std::min(Analysis(method, 5e-3).order(Formula::kEmbedded), orders.main - 1)};
}

/// An analysis takes weights such as 0.167 and 0.333 as exact. Within their last digit they may have a higher order.
int order_that_short_digits_allow(const Method& method, const StopCheck& stop) {
  constexpr double kRoundingsInResidual = 3;
  Analysis as_written(method);
  double unit = 0;
  for (const auto& block : method.blocks) {
    for (const std::string& text : block.second) {
      if (may_be_short_rounding(text)) unit = std::max(unit, std::pow(10.0, Decimal::read(text)->last_place));
    }
  }
  if (!as_written.is_exact() || unit == 0) return 0;
  for (int order = Analysis(method, kRoundingsInResidual * unit).order(); order > as_written.order(); --order) {
    const std::optional<Repair> found = repair(method, order, 0, kDefaultDigits, stop);
    if (found && found->moved <= unit) return order;
  }
  return 0;
}

FractionOptions fraction_options(const Fields& fields) {
  FractionOptions options;
  for (const char* key : {"max_denominator", "square_root", "loss"}) {
    if (fields.has(key) && !fields.flag("rational"))
      throw InputError("conflict", fmt::format("{} needs \"rational\".", key), fmt::format("/{}", key));
  }
  options.max_denominator = fields.number("max_denominator", 1, 1e300, options.max_denominator);
  options.allows_square_root = fields.flag("square_root");
  options.loss = fields.number("loss", 0, 10, options.loss);
  return options;
}

std::vector<std::string> breaches_by(const Repair& repaired, const Request& request) {
  Analysis analysis(repaired.candidate.method);
  return breaches(request, analysis);
}

/// The plain repair keeps zeros and exact entries too, so it is taken if it happens to meet the request.
std::optional<Repair> refine_for(Request request, const Method& method, int digits,
                                 const std::optional<FractionOptions>& fractions, const StopCheck& stop) {
  const int order = request.shape.order, embedded_order = request.shape.embedded_order;
  request.digits = std::max(digits, kDefaultDigits);
  std::optional<Repair> kept = fractions ? small_fractions(request, method, *fractions, stop) : std::nullopt, plain;
  if (!kept) {
    plain = fractions ? rationalize(method, order, embedded_order, *fractions, stop)
                      : repair(method, order, embedded_order, digits, stop);
    if (plain && !fractions && breaches_by(*plain, request).empty()) return plain;
    request.digits = digits;
    if (!fractions) kept = repair_within(request, method, stop);
  }
  if (kept) {
    Method& refined = kept->candidate.method;
    std::tie(refined.name, refined.source, refined.request) = std::tie(method.name, method.source, method.request);
    return kept;
  }
  if (!plain) return std::nullopt;
  std::vector<std::string>& notes = plain->candidate.notes;
  if (fractions)
    notes.emplace_back(
        "The search found no fractions that keep the request within the allowed loss, so the nearest ones are given.");
  if (const std::vector<std::string> lost = breaches_by(*plain, request); !lost.empty())
    notes.push_back(fmt::format("Of the request, it gives up {}.", join(lost)));
  return plain;
}

}  // namespace

Json run_refine(const Method& given, const Json& settings, const StopCheck& stop) {
  const auto began = std::chrono::steady_clock::now();
  const Fields fields(settings, "the options",
                      {"order", "embedded_order", "digits", "rational", "max_denominator", "square_root", "loss"});
  const Precision precision(Analysis::kDigits);
  const int highest = given.family->info().max_order;
  Orders asked{fields.integer("order", 1, highest, 0), fields.integer("embedded_order", 1, highest, 0)};
  const int digits = fields.integer("digits", 1, limits::kDigits, kDefaultDigits);
  const bool rational = fields.flag("rational");

  Method method = given;
  if (asked.main == 0) asked.main = order_that_short_digits_allow(method, stop);
  const std::optional<Correction> correction = correct_misprint(method, asked);
  const Orders orders = with_defaults(method, asked);
  const FractionOptions fractions = fraction_options(fields);
  std::optional<Request> request = remembered_request(method);
  // A least error may be 0, and the method then has a higher order than was asked for.
  if (request && request->shape.order < orders.main) request->shape.order = orders.main;
  const bool follows_request =
      request && request->shape.order == orders.main && request->shape.embedded_order == orders.embedded;
  std::optional<Repair> repaired =
      follows_request ? refine_for(*request, method, digits, rational ? std::optional(fractions) : std::nullopt, stop)
      : rational      ? rationalize(method, orders.main, orders.embedded, fractions, stop)
                      : repair(method, orders.main, orders.embedded, digits, stop);
  if (repaired && request && !follows_request) {
    if (const std::vector<std::string> lost = breaches_by(*repaired, *request); !lost.empty())
      repaired->candidate.notes.push_back(fmt::format("Of the request, it gives up {}.", join(lost)));
  }
  const int found = repaired ? 1 : 0;
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  Json result{
      {"status", "completed"},
      {"version", STAGECRAFT_VERSION},
      {"request",
       {{"order", orders.main}, {"embedded_order", orders.embedded}, {"digits", digits}, {"rational", rational}}},
      {"statistics", statistics_json({1, found, found, seconds})},
      {"candidates", Json::array()}};
  if (!repaired) {
    result["message"] =
        rational
            ? "No all-rational method was found nearby. Its conditions may force irrational coefficients, or larger "
              "denominators."
            : fmt::format("No method of order {} with these zeros lies near this one. `analyze` may find a misprint.",
                          orders.main);
    return result;
  }

  std::vector<std::string>& notes = repaired->candidate.notes;
  const Method& refined = repaired->candidate.method;
  if (given.low_storage && !refined.low_storage) notes.emplace_back("low_storage could not be kept, and is left out.");
  if (!given.dense.empty() && refined.dense.empty())
    notes.emplace_back("The interpolant could not be kept, and is left out. `interpolate` finds a new one.");
  const std::string change = fmt::format(
      "The largest {}change of a coefficient is {:.1e}.{}", correction ? "other " : "", repaired->moved,
      repaired->moved > 1e-3 && !rational ? " That is more than rounding: this is a different method." : "");
  if (correction) {
    notes.insert(notes.begin(), fmt::format("{} was a misprint, and is changed from {} to {}.", correction->coefficient,
                                            correction->given, correction->value));
    const Real jump = abs(evaluate_number(correction->value) - evaluate_number(correction->given));
    repaired->moved = std::max(repaired->moved, double(jump));
  }
  Json candidate = candidate_json(repaired->candidate);
  candidate["moved"] = repaired->moved;
  if (rational) candidate["exact"] = verbatim_json(repaired->candidate.method);
  result["candidates"].push_back(candidate);
  if (rational)
    notes.push_back(fmt::format("The largest denominator has {} digits.",
                                1 + static_cast<int>(std::log10(largest_denominator(refined)))));
  notes.push_back(change);
  result["message"] = join(notes, " ");
  return result;
}

Operation refine_operation() {
  return {.name = "refine",
          .summary = "Lift a method to more digits with the smallest change",
          .takes = Operation::Takes::kMethod,
          .run = [](const Operation::Input& input, const Context& context) {
            return run_refine(input.method, input.request, context.stop);
          }};
}

}  // namespace stagecraft
