#pragma once

#include "server/export/source.h"

namespace stagecraft {

/// A block's entries as mathematics. Exact entries stay exact unless digits were asked for.
Source::Texts latex_entries(const Source& source, const std::string& block);
/// A number or an expression of numbers as mathematics.
std::string latex_number(const std::string& text);
/// Any text, so that it prints as itself. Letters that pdfLaTeX lacks become question marks.
std::string latex_text(const std::string& text);

}  // namespace stagecraft
