#include <fmt/format.h>

#include "server/cli/text.h"

namespace stagecraft {
namespace {

std::string ratio_text(const Json& ratio) {
  return fmt::format("{:.3f}  ({:.3f} to {:.3f})", number_of(ratio["work"]), number_of(ratio["interval"][0]),
                     number_of(ratio["interval"][1]));
}

std::string duel_text(const Json& result) {
  TextTable rows{{"problem", "work", "errors"}};
  for (const Json& p : result["problems"])
    rows.push_back({shown(p["name"]), ratio_text(p),
                    fmt::format("{:.0e} to {:.0e}", number_of(p["errors"][0]), number_of(p["errors"][1]))});
  if (!result.contains("work")) return "No problem gave a result.\n";
  rows.push_back({"overall", ratio_text(result)});
  return aligned(rows) + fmt::format("\nThe work of {} over that of {}, at equal error. Below 1 the first wins.\n",
                                     shown(result["methods"][0]), shown(result["methods"][1]));
}

std::string ranking_text(const Json& result) {
  constexpr size_t kShown = 32;
  TextTable rows{{"#", "method", "family", "order", "steps", "work", "cost"}};
  for (const Json& row : result["ranking"]) {
    if (rows.size() > kShown && row.contains("id")) continue;
    rows.push_back({std::to_string(&row - &result["ranking"][0] + 1), shown(row.value("id", row["name"])),
                    row["family"], shown(row["order"]), row["adaptive"] ? "adaptive" : "equal", ratio_text(row),
                    shown(row["cost"])});
  }
  return aligned(rows) + fmt::format(
                             "\nWork is over the winner's, at errors from {:.0e} to {:.0e}. Cost is in calls of f. {} "
                             "methods are ranked;\n"
                             "{} others cannot run here or need far more work. Add --json for all.\n",
                             number_of(result["errors"][0]), number_of(result["errors"][1]), result["ranking"].size(),
                             result["unranked"].size());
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
