#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// A method that a reader has found in a file, or that it has seen and could not read.
struct Found {
  Json method = Json::object();
  Method::ImportReport reading = {};
  std::optional<InputError> error = {};
};

}  // namespace stagecraft
