#pragma once

#include <functional>
#include <span>

#include "server/import/source/section.h"
#include "server/import/source/tokens.h"

namespace stagecraft {

using Tokens = std::span<const Token>;

/// The position of the bracket that closes the one at `open`, or the size if none does.
size_t closing_bracket(Tokens tokens, size_t open);
/// The parts between the commas that lie outside all brackets.
std::vector<Tokens> split_at_commas(Tokens tokens);

/// What the right side of an assignment may use.
struct Environment {
  std::function<const Array*(const std::string& name)> find;
  int base = 1;
  size_t budget = 2'000'000;  // entries and characters left to compute, since each line can double them
};

/// Reads the right side of an assignment. Nothing is run: the expression parser takes it apart, and its numbers, names
/// and array literals are put together again as texts. Throws an InputError for anything else.
Array evaluate_source(Tokens tokens, Environment& environment);

/// Combines entry by entry. A number goes with every entry of an array.
Array combine(const Array& left, const std::string& operation, const Array& right, Environment& environment);

}  // namespace stagecraft
