#pragma once

#include <memory>

namespace stagecraft {

class Family;

/// Points to a family. Most families last as long as the process. That of a scheme is made from the user's lines, and
/// lasts as long as one of these points to it.
class FamilyPointer {
 public:
  FamilyPointer(const Family* family = nullptr);

  operator const Family*() const { return family_; }
  const Family* operator->() const { return family_; }

 private:
  const Family* family_;
  std::shared_ptr<const Family> owner_;
};

}  // namespace stagecraft
