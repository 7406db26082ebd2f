#include <fmt/format.h>

#include "optimizer/proof/certificate.h"
#include "server/export/proof_script.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

std::string statement_of(const Certificate& c) {
  if (!c.is_certified) return fmt::format("Not certified: {}.", c.reason);
  const std::string orders =
      fmt::format("all {} conditions of order {}{}", c.conditions, c.order,
                  c.embedded_order ? fmt::format(" and embedded order {}", c.embedded_order) : "");
  std::vector<std::string> sentences{
      c.radius == 0
          ? fmt::format("Certified: the printed coefficients meet {} exactly.", orders)
          : fmt::format("Certified: a method that meets {} exactly lies within {:.1e} of the printed coefficients.",
                        orders, c.radius)};
  sentences.emplace_back(
      c.data.equations.empty()
          ? "The proof is in exact rational arithmetic."
          : fmt::format("The conditions reduce exactly to {} equation{}, whose solution Krawczyk's test encloses.",
                        c.data.equations.size(), c.data.equations.size() > 1 ? "s" : ""));
  if (!c.proved.empty()) sentences.push_back(fmt::format("Also proved: {}.", join(c.proved, "; ")));
  if (!c.confirmed.empty())
    sentences.push_back(fmt::format("Only confirmed, to the digits given: {}.", join(c.confirmed, "; ")));
  return join(sentences, " ");
}

Json run_certify(const Operation::Input& input, const Context& context) {
  constexpr double kUsualSeconds = 60, kMostSeconds = 24 * 3600;
  const Method& method = input.method;
  const Fields fields(input.request, "the options", {"order", "script", "time_limit"});
  const int order = fields.integer("order", 1, method.family->info().max_order, 0);
  if (fields.flag("script")) check_has_proof_script(*method.family);
  const Precision precision(Analysis::kDigits);
  const std::optional<Request> request = remembered_request(method);
  const Certificate certificate =
      certify(method, order, request ? &*request : nullptr,
              stop_after(fields.number("time_limit", 1e-3, kMostSeconds, kUsualSeconds), context.stop));
  Json answer{{"certified", certificate.is_certified}, {"statement", statement_of(certificate)}};
  if (!certificate.is_certified) {
    answer["reason"] = certificate.reason;
    return answer;
  }
  answer.update({{"radius", certificate.radius},
                 {"order", certificate.order},
                 {"conditions", certificate.conditions},
                 {"proved", certificate.proved},
                 {"confirmed", certificate.confirmed}});
  if (certificate.embedded_order) answer["embedded_order"] = certificate.embedded_order;
  if (fields.flag("script")) answer["script"] = proof_script(method, certificate);
  return answer;
}

}  // namespace

Operation certify_operation() {
  return {.name = "certify",
          .summary = "Prove that an exact method lies at or near the printed one",
          .takes = Operation::Takes::kMethod,
          .run = run_certify};
}

}  // namespace stagecraft
