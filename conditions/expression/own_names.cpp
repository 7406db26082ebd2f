#include "conditions/expression/own_names.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"

namespace stagecraft {

void OwnNames::check_is_new(const std::string& name) const {
  const auto is_word = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
  if (name.empty() || name.size() > limits::kNameLength || std::isdigit(static_cast<unsigned char>(name[0])) ||
      !std::ranges::all_of(name, is_word)) {
    throw InputError("bad_name", quote(name) + " is no name. Use letters, digits and _, and begin with a letter.");
  }
  if (is_built_in(name))
    throw InputError("conflict", quote(name) + " is built into the language. Choose another name.");
  if (definition(name) || std::ranges::count(unknowns_, name, &Declaration::name))
    throw InputError("conflict", quote(name) + " is already the name of an unknown or a definition.");
}

void OwnNames::declare(const std::string& text) {
  const Syntax syntax = parse_expression(text);
  const bool is_named = syntax.kind == Syntax::Kind::kName || syntax.kind == Syntax::Kind::kIndex;
  if (!is_named || syntax.operands.size() > 2)
    throw InputError("bad_name", quote(text) + " declares no unknown. Write it like r, v[4] or M[3,3].");
  check_is_new(syntax.text);
  std::vector<int> sizes;
  for (const Syntax& operand : syntax.operands) {
    sizes.push_back(Scope().integer(operand));
    if (sizes.back() < 1 || sizes.back() > limits::kMatrixSize)
      throw SyntaxError(operand.column, fmt::format("a size must be from 1 to {}.", limits::kMatrixSize));
  }
  Value shape = Expr();
  if (sizes.size() == 1) shape = Vector(sizes[0]);
  if (sizes.size() == 2) shape = Matrix(sizes[0], Vector(sizes[1]));
  if (length(labels()) + length(shape.entries) > limits::kUnknowns)
    throw InputError("too_large", fmt::format("A request may have at most {} unknowns.", limits::kUnknowns));
  unknowns_.push_back({syntax.text, text, std::move(shape)});
}

void OwnNames::define(const std::string& name, const std::string& text) {
  check_is_new(name);
  if (length(definitions_) >= limits::kDefinitions)
    throw InputError("too_large", fmt::format("There may be at most {} definitions.", limits::kDefinitions));
  Syntax syntax = parse_expression(text);
  int below = 0;
  walk(syntax, [&](const Syntax& part) {
    if (const Definition* used = definition(part.text)) below = std::max(below, used->height);
  });
  const int height = syntax.height + below;
  if (height > limits::kExpressionHeight) {
    throw InputError("too_large",
                     fmt::format("With the definitions that it uses, {} has more than {} operations in a row.", name,
                                 limits::kExpressionHeight));
  }
  definitions_.push_back({name, text, std::move(syntax), height});
}

const OwnNames::Definition* OwnNames::definition(const std::string& name) const {
  const auto found = std::ranges::find(definitions_, name, &Definition::name);
  return found == definitions_.end() ? nullptr : &*found;
}

std::vector<std::string> OwnNames::labels() const {
  std::vector<std::string> all;
  for (const Declaration& unknown : unknowns_) {
    for (int k = 0; k < length(unknown.shape.entries); ++k) all.push_back(unknown.shape.label(unknown.name, k));
  }
  return all;
}

std::map<std::string, Value> OwnNames::values(const Vector& entries) const {
  std::map<std::string, Value> by_name;
  auto next = entries.begin();
  for (const Declaration& unknown : unknowns_) {
    Value& value = by_name[unknown.name] = unknown.shape;
    for (Expr& entry : value.entries) entry = *next++;
  }
  return by_name;
}

}  // namespace stagecraft
