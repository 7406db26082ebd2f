#pragma once

#include "server/export/export.h"
#include "server/operations/operation.h"

namespace stagecraft {

/// The format that needs runs and a proof, and so is written here and not among the exports.
constexpr const char* kPaperFormat = "paper";

/// A LaTeX document whose parts can be lifted into an article.
ExportedFile write_paper(const Method& method, std::optional<int> digits, const Context& context);

}  // namespace stagecraft
