#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// What a user may say about a file.
struct ReadingOptions {
  std::string selection = {};  // the name or the number of one of several methods
  std::string family = {};
  std::map<std::string, std::string> blocks = {};  // the array for each of these blocks
};

/// A method that a reader has found in a file, or that it has seen and could not read.
struct Found {
  Json method = Json::object();
  Method::ImportReport reading = {};
  std::optional<InputError> error = {};
  std::optional<int> order = {};  // if a search has seen it
};

}  // namespace stagecraft
