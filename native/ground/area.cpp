#include "area.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace vendange::ground {
namespace {

constexpr double cells_per_edge = 4;
// In cells: what rounding may move a point by.
constexpr double slack = 1e-6;
// In cells. The grid starts at odd distances from the shape, so that no edge runs through a centre.
constexpr Point inset{0.318309886, 0.367879441};

// Positive if `point` is to the left of the step.
double side_of(Step step, Point point) noexcept {
    return (step.to.x - step.from.x) * (point.y - step.from.y) -
           (step.to.y - step.from.y) * (point.x - step.from.x);
}

// An end that lies on the other's line counts as to its right, so a corner is crossed only once.
bool cross(Step one, Step other) noexcept {
    return (side_of(one, other.from) > 0) != (side_of(one, other.to) > 0) &&
           (side_of(other, one.from) > 0) != (side_of(other, one.to) > 0);
}

bool overlap(double a, double b, double c, double d) noexcept {
    return std::max(a, b) >= std::min(c, d) && std::max(c, d) >= std::min(a, b);
}

bool touch(Step one, Step other) noexcept {
    return overlap(one.from.x, one.to.x, other.from.x, other.to.x) &&
           overlap(one.from.y, one.to.y, other.from.y, other.to.y) &&
           side_of(one, other.from) * side_of(one, other.to) <= 0 &&
           side_of(other, one.from) * side_of(other, one.to) <= 0;
}

// The first of `count` cells that reaches `low`, and the one after the last that reaches `high`.
std::pair<int, int> cells_between(double low, double high, int count) noexcept {
    auto const within = [count](double at) {
        return at > 0 ? int(std::min<double>(at, count)) : 0;
    };
    return {within(low - slack), within(high + slack + 1)};
}

}  // namespace

Area::Area(std::vector<Step> edges) : edges_(std::move(edges)) {
    if (edges_.empty()) return;
    Point low = edges_[0].from, high = low;
    for (Step const& edge : edges_)
        for (Point const point : {edge.from, edge.to}) {
            low = {std::min(low.x, point.x), std::min(low.y, point.y)};
            high = {std::max(high.x, point.x), std::max(high.y, point.y)};
        }
    double const width = high.x - low.x, height = high.y - low.y;
    double const cells = cells_per_edge * edges_.size();
    size_ = std::max({std::sqrt(width * height / cells), width / cells, height / cells, slack});
    corner_ = {low.x - inset.x * size_, low.y - inset.y * size_};
    columns_ = int(width / size_) + 2;
    rows_ = int(height / size_) + 2;
    file_edges();
    mark_centres();
}

template <class Visit>
bool Area::any_cell(Step step, Visit visit) const {
    Point low{(step.from.x - corner_.x) / size_, (step.from.y - corner_.y) / size_};
    Point high{(step.to.x - corner_.x) / size_, (step.to.y - corner_.y) / size_};
    if (low.y > high.y) std::swap(low, high);
    bool const is_level = high.y - low.y < slack;
    double const slope = is_level ? 0 : (high.x - low.x) / (high.y - low.y);
    auto const [first_row, stop_row] = cells_between(low.y, high.y, rows_);
    for (int row = first_row; row < stop_row; ++row) {
        double const enters = low.x + slope * (std::max(row - slack, low.y) - low.y);
        double const leaves = high.x - slope * (high.y - std::min(row + 1 + slack, high.y));
        auto const [first, stop] =
            cells_between(std::min(enters, leaves), std::max(enters, leaves), columns_);
        for (int column = first; column < stop; ++column)
            if (visit(row * columns_ + column)) return true;
    }
    return false;
}

Point Area::centre(int column, int row) const noexcept {
    return {corner_.x + (column + 0.5) * size_, corner_.y + (row + 0.5) * size_};
}

void Area::file_edges() {
    first_.assign(rows_ * columns_ + 1, 0);
    for (Step const& edge : edges_) any_cell(edge, [&](int cell) { return ++first_[cell], false; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    filed_.resize(first_.back());
    for (std::uint32_t edge = 0; edge < edges_.size(); ++edge)
        any_cell(edges_[edge], [&](int cell) { return filed_[--first_[cell]] = edge, false; });
}

// Along each row of centres, every edge that is passed leads in or out.
void Area::mark_centres() {
    is_inside_.assign(rows_ * columns_, 0);
    for (auto const& [from, to] : edges_) {
        auto const [first, stop] =
            cells_between((std::min(from.y, to.y) - corner_.y) / size_,
                          (std::max(from.y, to.y) - corner_.y) / size_, rows_);
        for (int row = first; row < stop; ++row) {
            double const y = centre(0, row).y;
            if ((from.y > y) == (to.y > y)) continue;
            double const x = from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y);
            int const next = int((x - corner_.x) / size_ + 0.5);
            if (next < columns_) is_inside_[row * columns_ + next] ^= 1;
        }
    }
    for (int row = 0; row < rows_; ++row)
        for (int cell = row * columns_ + 1; cell < (row + 1) * columns_; ++cell)
            is_inside_[cell] ^= is_inside_[cell - 1];
}

bool Area::holds(Point point) const noexcept {
    double const x = (point.x - corner_.x) / size_, y = (point.y - corner_.y) / size_;
    if (!(x >= 0 && x < columns_ && y >= 0 && y < rows_)) return false;
    int const cell = int(y) * columns_ + int(x);
    Step const from_centre{centre(int(x), int(y)), point};
    bool is_inside = is_inside_[cell];
    for (auto at = first_[cell]; at < first_[cell + 1]; ++at)
        is_inside ^= cross(from_centre, edges_[filed_[at]]);
    return is_inside;
}

bool Area::meets_edge(Step step) const noexcept {
    return any_cell(step, [&](int cell) {
        for (auto at = first_[cell]; at < first_[cell + 1]; ++at)
            if (touch(step, edges_[filed_[at]])) return true;
        return false;
    });
}

}  // namespace vendange::ground
