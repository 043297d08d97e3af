// The shortest curves from pose to pose that a machine with a turning radius has room to drive.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "space.hpp"

namespace vendange::ground {

struct Pose {
    double x, y, heading;
};

// Metres at the start of a drive, and at its finish.
using AtEnds = std::array<double, 2>;

// A straight, an arc, a straight or an arc, an arc, and a straight. A negative length is driven in
// reverse, and a positive curvature is to the left.
struct Curve {
    static constexpr int pieces = 5;
    std::array<double, pieces> lengths, curvatures;
};

struct Drive {
    Pose start, finish;             // a finish whose heading is NaN may be reached in any direction
    std::span<AtEnds const> leads;  // the straights to try
    AtEnds blind;                   // the metres that need no room
    double most_turning;            // in radians
};

struct Steering {
    double radius;
    bool reversing;        // Reeds-Shepp paths that reverse once, or else Dubins paths
    double shortest_move;  // between two changes of gear
    double sag;            // by which the chords that are tested may stray from their arc
};

// The `count` shortest curves that fit in `space`, or as many as there are, shortest first.
// Of two that are as long, the one that reverses less comes first.
std::vector<Curve> shortest_curves(Drive const& drive, Steering const& steering, Space const& space,
                                   std::size_t count);

}  // namespace vendange::ground
