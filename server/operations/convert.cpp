#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "conditions/analysis/storage_forms.h"
#include "server/formats/method_json.h"
#include "server/operations/analyze.h"
#include "server/operations/operation.h"
#include "server/operations/storage.h"

namespace stagecraft {

Method transform(const Method& method, const Json& options) {
  const Fields fields(options, "a transformation", {"adjoint", "compose_with_adjoint", "family", "storage"});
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
  const auto take = [&](const std::optional<Coefficients>& result, const std::string& what, const std::string& key) {
    if (!result)
      throw InputError("not_applicable", fmt::format("This {} method has no {}.", c.family->name(), what), "/" + key);
    c = *result;
    name += name.empty() || name.size() > 150 ? "" : ", " + what;
  };
  if (fields.flag("adjoint")) take(c.family->adjoint(c), "adjoint", "adjoint");
  if (fields.flag("compose_with_adjoint")) {
    const auto adjoint = c.family->adjoint(c);
    take(adjoint ? c.family->compose(c, *adjoint) : adjoint, "composition with its adjoint", "compose_with_adjoint");
  }
  const Family& target = *within("/family", [&] { return &find_family(fields.text("family", c.family->name())); });
  if (&target != c.family) {
    Analysis analysis(c, tolerance);
    take(c.family->convert(analysis, target), target.name() + " form", "family");
  }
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
