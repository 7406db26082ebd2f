#include "server/formats/state_json.h"

namespace stagecraft {
namespace {

Json point_json(const Point& point) {
  Json json = Json::array();
  for (const double value : point) json.push_back(number_json(value));
  return json;
}

Point point_of(const Json& json) {
  Point point;
  for (const Json& value : json) point.push_back(number_of(value));
  return point;
}

}  // namespace

Json outcome_json(const Outcome& o) {
  return {{"start", o.start},
          {"layout", o.layout},
          {"hits", o.hits},
          {"x", point_json(o.x)},
          {"objectives", point_json(o.objectives)},
          {"fingerprint", point_json(o.fingerprint)},
          {"recipes", o.recipes},
          {"flat", o.is_flat}};
}

Outcome outcome_from_json(const Json& json) {
  return {.start = json.at("start"),
          .layout = json.at("layout"),
          .converged = true,
          .x = point_of(json.at("x")),
          .objectives = point_of(json.at("objectives")),
          .fingerprint = point_of(json.at("fingerprint")),
          .hits = json.at("hits"),
          .recipes = json.value("recipes", Json::object()),
          .is_flat = json.value("flat", false)};
}

Json state_json(const SearchState& s) {
  Json pool = Json::array(), anchors = Json::array();
  for (const Outcome& outcome : s.pool) pool.push_back(outcome_json(outcome));
  for (const Outcome& outcome : s.anchors) anchors.push_back(outcome_json(outcome));
  Json recipes = Json::object();
  for (const auto& [name, count] : s.recipes) recipes[name] = {count.ran, count.converged};
  return {{"starts", s.starts},
          {"converged", s.converged},
          {"distinct", s.distinct},
          {"seconds", s.seconds},
          {"best_residual", number_json(s.best_residual)},
          {"obstacle", s.obstacle},
          {"ideal", point_json(s.ideal)},
          {"nadir", point_json(s.nadir)},
          {"pool", pool},
          {"anchors", anchors},
          {"recipes", recipes},
          {"refuted", number_json(s.refuted)}};
}

SearchState state_from_json(const Json& json) {
  SearchState state{json.at("starts"),
                    json.at("converged"),
                    json.at("distinct"),
                    number_of(json.at("seconds")),
                    {},
                    number_of(json.at("best_residual")),
                    json.at("obstacle"),
                    point_of(json.at("ideal")),
                    point_of(json.at("nadir"))};
  for (const Json& outcome : json.at("pool")) state.pool.push_back(outcome_from_json(outcome));
  for (const Json& outcome : json.value("anchors", Json::array())) state.anchors.push_back(outcome_from_json(outcome));
  const Json recipes = json.value("recipes", Json::object());
  for (const auto& [name, count] : recipes.items()) state.recipes[name] = {count.at(0), count.at(1)};
  if (json.contains("refuted")) state.refuted = number_of(json["refuted"]);
  return state;
}

}  // namespace stagecraft
