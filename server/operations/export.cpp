#include "server/export/export.h"

#include "conditions/core/limits.h"
#include "server/operations/paper.h"

namespace stagecraft {

Operation export_operation() {
  const auto run = [](const Operation::Input& input, const Context& context) {
    const Fields fields(input.request, "the options", {"format", "digits"});
    std::optional<int> digits;
    if (fields.has("digits")) digits = fields.integer("digits", 1, limits::kDigits);
    const std::string format = fields.text("format", "json");
    const ExportedFile file = format == kPaperFormat ? write_paper(input.method, digits, context)
                                                     : export_method(input.method, format, digits);
    return Json{{"name", file.name}, {"media_type", file.media_type}, {"text", file.text}};
  };
  return {.name = "export",
          .summary = "Write a method for a solver, a language or a paper",
          .takes = Operation::Takes::kMethod,
          .run = run,
          .answers_with_file = true};
}

}  // namespace stagecraft
