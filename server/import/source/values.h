#pragma once

#include <span>

#include "server/import/source/array_arithmetic.h"
#include "server/import/source/tokens.h"

namespace stagecraft {

using Tokens = std::span<const Token>;

/// The position of the bracket that closes the one at `open`, or the size if none does.
size_t closing_bracket(Tokens tokens, size_t open);
/// The parts between the commas that lie outside all brackets.
std::vector<Tokens> split_at_commas(Tokens tokens);

/// Reads the right side of an assignment. Nothing is run: the expression parser takes it apart, and its numbers, names
/// and array literals are put together again as texts. Throws an InputError for anything else.
Array evaluate_source(Tokens tokens, Environment& environment);

}  // namespace stagecraft
