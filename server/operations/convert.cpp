#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "conditions/analysis/storage_forms.h"
#include "server/formats/method_json.h"
#include "server/operations/analyze.h"
#include "server/operations/operation.h"
#include "server/operations/storage.h"

namespace stagecraft {

namespace {

/// An entry that the original has too keeps its text, so that it is as exact or as rounded as it was.
Method with_written_digits(const Coefficients& converted, const Method& original, const std::string& name, int digits) {
  const int compared = Precision::digits() - 10;
  std::map<std::string, std::string> written;
  for (const auto& block : original.blocks) {
    for (const std::string& text : block.second) written.try_emplace(evaluate_number(text).str(compared), text);
  }
  Method result = Method::from(converted, digits);
  const Vector values = converted.entries();
  for (size_t k = 0; std::string & text : result.blocks.begin()->second) {
    const Real& value = values[k++].value();
    const auto same = written.find(value.str(compared));
    text = same != written.end() ? same->second
                                 : recognize_fraction(value, Analysis::kExactTolerance).value_or(value.str(digits - 1));
  }
  std::tie(result.name, result.source, result.tolerance) = std::tie(name, original.source, original.tolerance);
  return result;
}

}  // namespace

Method transform(const Method& method, const Json& options) {
  const Fields fields(options, "a transformation", {"adjoint", "compose_with_adjoint", "family", "to", "storage"});
  if (fields.has("to") && fields.has("family"))
    throw InputError("conflict", R"("to" and "family" mean the same. Give one.)", "/to");
  if (fields.has("storage")) {
    Json others = options;
    others.erase("storage");
    return with_storage_form(others.empty() ? method : transform(method, others),
                             fields.choice("storage", recognized_forms()));
  }
  const int digits = method.digits() >= 6 ? method.digits() + 1 : 2 * kDefaultDigits;
  const Precision precision(std::max(Analysis::kDigits, digits + 20));
  const double tolerance = Analysis(method).tolerance();
  Coefficients c = method.evaluate();
  c = {c.family, c.blocks, c.flags};  // an interpolant and registers belong to the method as it is
  std::string name = method.name;
  const auto take = [&](const std::optional<Coefficients>& result, const std::string& what, const std::string& field) {
    if (!result)
      throw InputError("not_applicable", fmt::format("This {} method has no {}.", c.family->name(), what), "/" + field);
    c = *result;
    name += name.empty() || name.size() > 150 ? "" : ", " + what;
  };
  if (fields.flag("adjoint")) take(c.family->adjoint(c), "adjoint", "adjoint");
  if (fields.flag("compose_with_adjoint")) {
    const auto adjoint = c.family->adjoint(c);
    take(adjoint ? c.family->compose(c, *adjoint) : adjoint, "composition with its adjoint", "compose_with_adjoint");
  }
  const std::string key = fields.has("to") ? "to" : "family";
  const Family& target = *within("/" + key, [&] { return &find_family(fields.text(key, c.family->name())); });
  if (target.name() != c.family->name()) {
    Analysis analysis(c, tolerance);
    if (const std::optional<Coefficients> held = target.convert_from(analysis)) {
      take(held, "as a " + target.name(), key);
      return with_written_digits(c, method, name, digits);
    }
    take(c.family->convert(analysis, target), target.name() + " form", key);
  }
  if (c.family->program()) return method;
  if (c.size() > c.family->info().max_size) throw InputError("too_large", "The result would have too many stages.");
  Vector entries = c.entries();
  for (Expr& entry : entries) entry = abs(entry.value()) < Real::power_of_ten(-digits - 10) ? 0 : entry;
  // Rounding to one digit more adds almost nothing, but the digits then overstate the accuracy.
  Method result = Method::from(c.with_entries(entries), digits);
  result.name = name;
  result.source = method.source;
  result.request = method.request;
  if (method.digits() >= 6) result.tolerance = 4 * tolerance;
  Analysis analysis(result);
  return method.digits() >= 6 ? result : exact_form(result, analysis).value_or(result);
}

Operation convert_operation() {
  return {.name = "convert",
          .summary = "Take a method's adjoint, compose the two, or write it in another family",
          .takes = Operation::Takes::kMethod,
          .run = [](const Operation::Input& input,
                    const Context&) { return method_json(transform(input.method, input.request)); },
          .has_own_family = true};
}

}  // namespace stagecraft
