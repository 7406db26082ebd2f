#include "server/requests/scheme_request.h"

#include <fmt/format.h>

#include "conditions/families/scheme/shapes.h"
#include "server/formats/scheme_json.h"

namespace stagecraft {

Json with_step_written(Json request) {
  constexpr int kMostStages = 16, kHighestOrder = 10;
  Json keys = Json::object();
  for (const char* key : {"structure", "stages", "order", "constraints", "unknowns"}) {
    if (request.contains(key)) keys[key] = request[key];
  }
  const Fields fields(keys, "a request for a scheme", {"structure", "stages", "order", "constraints", "unknowns"});
  if (fields.text("structure", "given") == "given") {
    throw InputError(
        "missing_key",
        fmt::format(R"(A scheme needs "step", or "stages" and a "structure": {}.)", join(standard_shapes())), "/step");
  }
  const std::string shape = fields.choice("structure", standard_shapes());
  const int stages = fields.integer("stages", 1, kMostStages), order = fields.integer("order", 1, kHighestOrder);
  ShapedScheme shaped = shaped_scheme(shape, stages, order);
  for (const char* key : {"parts", "linear", "reads", "inputs", "processor"}) {
    if (request.contains(key))
      throw InputError("conflict", fmt::format("The structure writes \"{}\" itself.", key), fmt::format("/{}", key));
  }
  for (const std::string& unknown : fields.texts("unknowns", 1000)) shaped.scheme.unknowns.push_back(unknown);
  const Json fixed = request.value("parameters", Json::object());
  std::erase_if(shaped.scheme.unknowns, [&](const std::string& unknown) { return fixed.contains(unknown); });

  // The user's constraints come first, so that errors name their places.
  std::vector<std::string> constraints = fields.texts("constraints", 1000);
  if (!shaped.usual_metric.empty() && join(constraints).find(shaped.usual_metric) == std::string::npos)
    constraints.push_back(fmt::format("{} >= {}", shaped.usual_metric, shaped.usual_floor));
  constraints.insert(constraints.end(), shaped.constraints.begin(), shaped.constraints.end());
  if (!request.contains("name")) request["name"] = fmt::format("{} order {}, {} stages", shape, order, stages);
  request.erase("structure");
  request.erase("stages");
  request.update(scheme_json(shaped.scheme));
  request["constraints"] = constraints;
  return request;
}

}  // namespace stagecraft
