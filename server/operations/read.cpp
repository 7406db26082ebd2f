#include "server/operations/operation.h"

namespace stagecraft {

Operation read_operation() {
  const auto run = [](const Operation::Input& input, const Context&) {
    const Fields fields(input.request, "the options", {"json"});
    Json answer{{"text", decode_text(input.text)}};
    if (fields.flag("json")) answer["json"] = parse_input(input.text);
    return answer;
  };
  return {.name = "read",
          .summary = "Turn a file's bytes into text, or into JSON whose decimals are texts with all their digits",
          .takes = Operation::Takes::kText,
          .run = run};
}

}  // namespace stagecraft
