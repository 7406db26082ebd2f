#include "conditions/families/rk/guides.h"
#include "conditions/families/common/tableau.h"
#include <cstdlib>
namespace stagecraft {
std::vector<Vector> tableau_guides(const Matrix& a, const Vector& b, int) {
  const char* v = std::getenv("LAD"); if (!v) return {};
  std::string lad = v; const int s = length(b);
  int D = lad[0]-'0', Z = lad[1]-'0'; lad = lad.substr(3);
  std::vector<int> so{99};
  for (int i = 1; i < s; ++i) so.push_back(lad[std::min<int>(i-1, lad.size()-1)]-'0');
  Vector g;
  for (int k = 2; k <= so.back(); ++k) { auto r = simplifying_residuals('C', k, a, b); for (int i = 1; i < s; ++i) if (so[i] >= k) g.push_back(r[i]); }
  for (int i = 1; i < s; ++i) { for (int j = 1; j < i; ++j) if (so[j] < so[i]-1) g.push_back(a[i][j]); if (so[i] < so.back() || i < Z) g.push_back(b[i]); }
  if (D) append(g, simplifying_residuals('D', 1, a, b));
  return {g};
}
}  // namespace stagecraft
