#include "server/catalogue/catalogue.h"

#include <fmt/format.h>

#include "optimizer/search/pool.h"
#include "server/formats/method_json.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

std::vector<CatalogueEntry> load() {
  std::vector<CatalogueEntry> entries;
  for (const auto& [path, text] : resources()) {
    if (!path.starts_with("catalogue/")) continue;
    for (Json& json : parse_input(std::string(text))) {
      CatalogueEntry entry{json["id"],
                           json.value("aliases", std::vector<std::string>()),
                           json["order"],
                           json.value("embedded_order", 0),
                           {}};
      for (const char* key : {"aliases", "order", "embedded_order"}) json.erase(key);
      entry.method = method_from_json(json);
      entries.push_back(std::move(entry));
    }
  }
  return entries;
}

}  // namespace

std::string CatalogueEntry::precision() const {
  if (method.tolerance) return fmt::format("accurate to {:.0e}", *method.tolerance);
  return method.digits() < 6 ? "exact" : fmt::format("{} digits", method.digits());
}

const std::vector<CatalogueEntry>& catalogue() {
  static const std::vector<CatalogueEntry> entries = load();
  return entries;
}

const CatalogueEntry* find_in_catalogue(const std::string& name) {
  const std::string wanted = folded(name);
  const auto matches = [&](const std::string& known) { return folded(known) == wanted; };
  for (const CatalogueEntry& entry : catalogue()) {
    if (matches(entry.id) || matches(entry.method.name) || std::ranges::any_of(entry.aliases, matches)) return &entry;
  }
  return nullptr;
}

Method catalogue_method(const std::string& name) {
  if (const CatalogueEntry* entry = find_in_catalogue(name)) return entry->method;
  std::vector<std::string> ids;
  for (const CatalogueEntry& entry : catalogue()) ids.push_back(entry.id);
  throw InputError("not_found", fmt::format("There is no method {}. {}", quote(name), suggestion(name, ids)));
}

const Json& catalogue_metrics(const CatalogueEntry& entry) {
  static std::vector<std::pair<std::once_flag, Json>> known(catalogue().size());
  auto& slot = known[&entry - catalogue().data()];
  std::call_once(slot.first, [&] {
    const Precision precision(Analysis::kDigits);
    Analysis analysis(entry.method);
    slot.second = metrics_json(measure_all(analysis));
  });
  return slot.second;
}

Json catalogue_summary(const CatalogueEntry& entry) {
  return {{"id", entry.id},
          {"name", entry.method.name},
          {"family", entry.method.family->name()},
          {"origin", "catalogue"},
          {"source", entry.method.source},
          {"aliases", entry.aliases},
          {"precision", entry.precision()},
          {"metrics", catalogue_metrics(entry)}};
}

Json compare_with_catalogue(const Candidate& candidate) {
  const Precision precision(Precision::kDouble);
  const Family& family = *candidate.method.family;
  const Coefficients own = candidate.method.evaluate();
  Json rivals = Json::array();
  for (const CatalogueEntry& entry : catalogue()) {
    if (entry.method.family != &family || entry.order != candidate.metric("order")) continue;
    Coefficients other = entry.method.evaluate();
    std::erase_if(other.blocks, [&](const auto& block) { return !own.has(block.first); });
    if (same_method(family.fingerprint(own), family.fingerprint(other),
                    std::max(1e-6, 20 * Rounding(entry.method).largest * (entry.method.digits() >= 6)))) {
      return {{"rediscovered", {{"id", entry.id}, {"name", entry.method.name}}}};
    }
    const Json& metrics = catalogue_metrics(entry);
    // A call of f costs more in an implicit stage.
    if (family.implicitness(other) != family.implicitness(own) ||
        metrics["evaluations"] != candidate.metric("evaluations"))
      continue;
    rivals.push_back({{"id", entry.id},
                      {"name", entry.method.name},
                      {"a_ss", metrics["a_ss"]},
                      {"error_norm", metrics["error_norm"]}});
  }
  std::stable_sort(rivals.begin(), rivals.end(), [](const Json& a, const Json& b) { return a["a_ss"] < b["a_ss"]; });
  if (rivals.size() > 3) rivals.erase(rivals.begin() + 3, rivals.end());
  return {{"rivals", rivals}};
}

}  // namespace stagecraft
