#pragma once

#include "optimizer/ode/ode_problem.h"
#include "optimizer/problem/request.h"

// The inputs of the tests of conditions/ and optimizer/. They are written as users write them, and only inputs.cpp
// knows the readers in server/.
namespace stagecraft {

/// A catalogue id, or the text of a method.
Method method_of(const std::string& text);
/// The text of a design request.
Request request_of(const std::string& text);
/// The name of a built-in problem, or the text of one.
ProblemText problem_of(const std::string& text);

struct PublishedMethod {
  std::string id;
  Method method;
};
/// Those of the catalogue, but for tableaux with many thousands of conditions.
std::vector<PublishedMethod> published_methods();

/// With every entry as a decimal of this many digits.
Method rounded_to(const Method& method, int digits);
/// As the method is stored and exported.
std::string text_of(const Method& method);

}  // namespace stagecraft
