#pragma once

#include <memory>

#include "server/jobs/runner.h"

namespace stagecraft {

struct ServiceOptions {
  std::string host = "127.0.0.1";
  int port = 8080;  // 0 lets the system choose
  std::filesystem::path data_directory = {};
  std::string token = {};
  Resources resources = {};
};

/// The store, the job queue and the HTTP server, running until it is destroyed.
class Service {
 public:
  /// Throws an InputError if the port or the directory is in use, or if a token is needed and missing.
  explicit Service(const ServiceOptions& options);
  ~Service();

  int port() const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stagecraft
