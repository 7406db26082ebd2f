#pragma once

#include "optimizer/problem/request.h"
#include "optimizer/search/map.h"
#include "server/import/method_file.h"

namespace stagecraft {

/// Finds the method that a name stands for: in the catalogue, and also in the store or in a file where there is one.
using MethodFinder = std::function<Method(const std::string& name)>;

/// A method where a request may hold one: as an object, a name, or the text of a file.
Method method_in_request(const Json& value, const MethodFinder& find, const ReadingOptions& options = {});

/// Adds those under the key "definitions", if it is there.
void read_definitions(const Fields& fields, OwnNames& own);

Request request_from_json(const Json& json, const MethodFinder& find);
Json request_json(const Request& request);
/// The design request that a method remembers, if it still has that family and size.
std::optional<Request> remembered_request(const Method& method);

/// A design request with the key "map".
MapRequest map_request_from_json(const Json& json, const MethodFinder& find);
Json map_request_json(const MapRequest& map);

/// Sets up `problem_error` from "problems" and a tolerance. Returns both keys in full, or null if there are no
/// problems.
Json read_problems(const Fields& fields, const std::string& tolerance_key, OwnNames& own);

}  // namespace stagecraft
