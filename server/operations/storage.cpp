#include "server/operations/storage.h"

#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "conditions/analysis/storage_forms.h"
#include "conditions/method/butcher_tableau.h"
#include "server/formats/low_storage_json.h"
#include "server/formats/method_json.h"

namespace stagecraft {
namespace {

/// With as many digits as the tableau has, or as fractions where it is exact.
std::optional<LowStorage> storage_form(const Method& method, Analysis& analysis, const std::string& name) {
  const std::optional<Coefficients> found = with_storage(analysis, name);
  if (!found) return std::nullopt;
  int digits = analysis.is_exact() || method.digits() < 6 ? kDefaultDigits : method.digits();
  // A form that fits the tableau only to its true accuracy must not claim more.
  if (const std::optional<ShuOsher> recurrence = found->recurrence()) {
    const Vector given = flatten(ButcherTableau(analysis.given()).rows());
    const double gap = largest_magnitude(flatten(recurrence->tableau()) - given);
    digits = static_cast<int>(std::clamp<double>(std::ceil(-std::log10(gap)), 4, digits));
  }
  LowStorage storage = *Method::from(*found, digits).low_storage;
  for (auto& [key, texts] : storage.blocks) {
    for (size_t k = 0; k < texts.size() && analysis.is_exact(); ++k)
      texts[k] = recognize_fraction(found->registers.at(key).entries[k].value(), 1e-45).value_or(texts[k]);
  }
  return storage;
}

}  // namespace

void add_storage_forms(const Method& method, Analysis& analysis, Json& report) {
  if (method.low_storage) report["low_storage"] = low_storage_json(*method.low_storage);
  for (const std::string& name : recognized_forms()) {
    const std::optional<LowStorage> storage = storage_form(method, analysis, name);
    if (!storage) continue;
    report["storage_forms"].push_back(low_storage_json(*storage));
    if (!report.contains("low_storage")) report["low_storage"] = report["storage_forms"].back();
  }
}

Method with_storage_form(Method method, const std::string& name) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  method.low_storage = storage_form(method, analysis, name);
  if (!method.low_storage)
    throw InputError("not_applicable",
                     fmt::format("This method has no {} form.", name == "shu-osher" ? "SSP Shu–Osher" : name),
                     "/storage");
  return method;
}

}  // namespace stagecraft
