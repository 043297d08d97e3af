// A polygon that is asked, many thousands of times, which side of its edge a point or step is on.
#pragma once

#include <cstdint>
#include <vector>

namespace vendange::ground {

struct Point {
    double x, y;
};

struct Step {
    Point from, to;
};

// The edges are filed in a grid, and each cell knows whether its centre is inside. So a question
// costs only the edges in the cells that it touches.
class Area {
public:
    // `edges` are those of all the rings, holes too.
    explicit Area(std::vector<Step> edges);

    // A point on the edge itself may count as on either side.
    bool holds(Point point) const noexcept;

    // Whether the step crosses an edge, or touches one.
    bool meets_edge(Step step) const noexcept;

private:
    // Calls `visit` with each cell that the step may pass through, until it returns true.
    template <class Visit>
    bool any_cell(Step step, Visit visit) const;

    Point centre(int column, int row) const noexcept;
    void file_edges();
    void mark_centres();

    std::vector<Step> edges_;
    Point corner_{0, 0};
    double size_ = 1;
    int columns_ = 0, rows_ = 0;
    std::vector<std::uint32_t> first_, filed_;  // cell c has filed_[first_[c]] up to the next's
    std::vector<std::uint8_t> is_inside_;
};

}  // namespace vendange::ground
