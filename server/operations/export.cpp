#include "server/export/export.h"

#include "conditions/core/limits.h"
#include "server/operations/operation.h"

namespace stagecraft {

Operation export_operation() {
  const auto run = [](const Operation::Input& input, const Context&) {
    const Fields fields(input.request, "the options", {"format", "digits"});
    std::optional<int> digits;
    if (fields.has("digits")) digits = fields.integer("digits", 1, limits::kDigits);
    const ExportedFile file = export_method(input.method, fields.text("format", "json"), digits);
    return Json{{"name", file.name}, {"media_type", file.media_type}, {"text", file.text}};
  };
  return {.name = "export",
          .summary = "Write a method for a solver, a language or a paper",
          .takes = Operation::Takes::kMethod,
          .run = run,
          .answers_with_file = true};
}

}  // namespace stagecraft
