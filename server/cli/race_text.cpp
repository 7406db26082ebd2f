#include <fmt/format.h>

#include "server/cli/text.h"

namespace stagecraft {
namespace {

std::string ratio_text(const Json& ratio) {
  return fmt::format("{:.3f}  ({:.3f} to {:.3f})", number_of(ratio["work"]), number_of(ratio["interval"][0]),
                     number_of(ratio["interval"][1]));
}

std::string settings_text(const Json& row) {
  if (row.contains("steps")) return shown(row["steps"]) + " steps";
  return row.contains("rtol") ? fmt::format("rtol {:.3g}", number_of(row["rtol"])) : "";
}

std::string scale_text(const Json& result) {
  constexpr size_t kShown = 12;
  if (!result.contains("scale")) return "";
  std::vector<std::string> sizes;
  for (size_t k = 0; k < std::min(kShown, result["scale"].size()); ++k)
    sizes.push_back(fmt::format("{:.3g}", number_of(result["scale"][k])));
  return fmt::format("For the error {:g}, set rtol as shown, and atol to rtol times each variable's scale: {}{}.\n",
                     number_of(result["error"]), join(sizes), result["scale"].size() > kShown ? ", ..." : "");
}

std::string duel_text(const Json& result) {
  TextTable rows{{"problem", "work", "errors", fmt::format("for the error {:g}", number_of(result["error"]))}};
  for (const Json& p : result["problems"])
    rows.push_back({shown(p["name"]), ratio_text(p),
                    fmt::format("{:.0e} to {:.0e}", number_of(p["errors"][0]), number_of(p["errors"][1])),
                    settings_text(p["settings"][0]) + ", " + settings_text(p["settings"][1])});
  if (!result.contains("work")) return "No problem gave a result.\n";
  rows.push_back({"overall", ratio_text(result)});
  return aligned(rows) +
         fmt::format("\nThe work of {} over that of {}, at equal error. Below 1 the first wins.\n",
                     shown(result["methods"][0]), shown(result["methods"][1])) +
         scale_text(result);
}

std::string table_text(const Json& ranked, size_t most_rows) {
  TextTable rows{
      {"#", "method", "family", "order", "steps", "work", "cost", ranked[0].contains("runs") ? "for the error" : ""}};
  for (const Json& row : ranked) {
    if (rows.size() > most_rows && row.contains("id")) continue;
    rows.push_back({std::to_string(&row - &ranked[0] + 1), shown(row.value("id", row["name"])), row["family"],
                    shown(row["order"]), row["adaptive"] ? "adaptive" : "equal", ratio_text(row), shown(row["cost"]),
                    settings_text(row)});
  }
  return aligned(rows);
}

/// Of the catalogue, only those whose runs fail are worth a line.
std::string failures_text(const Json& result) {
  constexpr int kShown = 5;
  std::string text;
  int from_catalogue = 0;
  for (const Json& failure : result["failures"]) {
    const std::string cause = failure["cause"];
    if (failure.contains("id") && (!cause.starts_with("its ") || ++from_catalogue > kShown)) continue;
    text += fmt::format("{} fails on {}: {}.\n", shown(failure.value("id", failure["name"])), quote(failure["problem"]),
                        cause);
  }
  return text;
}

std::string ranking_text(const Json& result) {
  constexpr size_t kShown = 32, kShownElsewhere = 5;
  std::string text = result["ranking"].empty() ? "No method is ranked.\n" : table_text(result["ranking"], kShown);
  if (!result["elsewhere"].empty())
    text += "\nThis solver cannot run these:\n" + table_text(result["elsewhere"], kShownElsewhere);
  if (result["ranking"].empty() && result["unranked"].empty()) return text;
  text += fmt::format(
      "\nWork is over the winner's, at errors from {:.0e} to {:.0e}. Cost is in calls of f. {} methods are ranked;\n"
      "{} others cannot run here or need far more work. Add --json for all, with the causes.\n",
      number_of(result["errors"][0]), number_of(result["errors"][1]), result["ranking"].size(),
      result["unranked"].size());
  return text + scale_text(result) + failures_text(result);
}

}  // namespace

std::string improvement_text(const Json& result) {
  Json request = result["request"];
  request["search"].erase("from");  // the original, which is long
  std::string text = "The request, to edit and pass to `improve --request` or to `design`:\n{";
  for (const auto& item : request.items())
    text += fmt::format("{}\n  {}: {}", text.back() == '{' ? "" : ",", dump(item.key()), dump(item.value()));
  Json without_message = result;
  without_message.erase("message");
  return text + "\n}\n\n" + design_text(without_message) + "\n" + shown(result["message"]) + "\n";
}

std::string race_text(const Json& result) {
  std::string text = result.contains("ranking") ? ranking_text(result) : duel_text(result);
  for (const Json& note : result["notes"]) text += shown(note) + "\n";
  return text;
}

}  // namespace stagecraft
