#pragma once

#include <httplib.h>

#include <atomic>

namespace stagecraft {

/// cpp-httplib with limits that version 0.11 lacks. It reads header and chunk-size lines of any length, times out
/// single reads only, serves from a fixed pool that slow clients and event streams would fill, and lets a second
/// server share its port.
class BoundedServer : public httplib::Server {
 public:
  static constexpr int kConnections = 512;
  /// A request has this header if its body is still compressed by zlib.
  static constexpr const char* kCompressed = "Stagecraft-Compressed";

  BoundedServer();

  /// Returns the port, which the system chooses if `port` is 0. Throws an InputError if it is taken.
  int bind(const std::string& host, int port);
  void shut_down();
  bool closing() const { return closing_; }

  /// Says that the request in hand has had its body read, so that its connection may carry another.
  static void body_was_read();
  /// Tells whether the client of the request in hand has hung up. It may be asked from any thread.
  static std::function<bool()> hang_up_check();

 private:
  class ThreadPerConnection;
  using Preparation = std::function<void(httplib::Request&)>;

  template <class Self>
  static bool serve_one(Self& self, httplib::Stream& stream, bool& closed, const Preparation& prepare);
  // No public hook sees a connection before its headers are read, so this one use of the library's inside remains.
  bool process_and_close_socket(socket_t socket) override;

  std::atomic<bool> closing_ = false;
};

}  // namespace stagecraft
