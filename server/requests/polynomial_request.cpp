#include "server/requests/polynomial_request.h"

#include <fmt/format.h>

#include "conditions/method/analysis.h"

namespace stagecraft {

Json with_polynomial_spelled_out(Json request, const MethodFinder& find) {
  constexpr int kDigits = 60, kUsualOrder = 4;
  const Precision precision(Analysis::kDigits);
  const Method method = within("/polynomial", [&] { return method_in_request(request["polynomial"], find); });
  request.erase("polynomial");
  Analysis analysis(method);
  const StabilityFunction* r = analysis.stability_function(Formula::kMain);
  if (!r || r->denominator.degree() > 0 || analysis.order() == 0)
    throw InputError("not_applicable", "This is no stability polynomial of order 1 or more.", "/polynomial");
  const int degree = r->numerator.degree();
  const int linear_order = static_cast<int>(double(analysis.measure("linear_order").value_or(analysis.order())));
  // Beyond order 4 a tableau has many more conditions than its polynomial, so the user must ask for that.
  if (!request.contains("order")) request["order"] = std::min(linear_order, kUsualOrder);
  if (!request.contains("stages")) request["stages"] = degree;
  const Json sizes{{"stages", request["stages"]}, {"order", request["order"]}};
  const Fields fields(sizes, "a request", {"stages", "order"});
  const int stages = fields.integer("stages", degree, std::max(degree, default_family().info().max_size));
  const int order = fields.integer("order", 1, linear_order);
  if (!request.contains("constraints")) request["constraints"] = Json::array();
  if (!request["constraints"].is_array()) throw InputError("wrong_type", "constraints must be a list.", "/constraints");
  for (int j = order + 1; j <= stages; ++j)
    request["constraints"].push_back(
        fmt::format("stability_coefficient({}) == {}", j, r->numerator[j].value().str(kDigits)));
  if (request.contains("minimize") || request.contains("maximize") || request.contains("tradeoff")) return request;
  // Left alone, the objective would buy tiny weights with huge stages.
  request["minimize"] = "internal_amplification";
  for (const char* limit : {"max_coefficient <= 2", "node_excess <= 0"}) request["constraints"].push_back(limit);
  return request;
}

}  // namespace stagecraft
