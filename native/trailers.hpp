// The clock of a night: when each tip is made, and when each trailer leaves for the winery.
#pragma once

#include <span>
#include <vector>

#include "restocking.hpp"

namespace vendange {

struct Fleet {
    int trailers;
    double capacity;       // of one, in hoppers
    double round_trip;     // from leaving the bin to being back, empty
    double stop;           // tipping both hoppers
    double longest_stand;  // from a trailer's first tip to its last
};

// Both are all doubles, so that a list of them is an array.
struct Visit {
    double arrives, leaves;
};

struct Load {
    double harvest, trailer, bin;
    double is_a;
    double amount;  // in hoppers
    double first_tip, leaves;
};

struct Timetable {
    std::vector<std::vector<Visit>> visits;  // by machine, for each of its tips
    std::vector<Load> loads;                 // by harvest, in the order of leaving
};

// Each machine's tips are by harvest, as `drive` gives them, and each harvest has some of each
// machine's. A hopper is tipped whole, into a trailer of its grade that stands at its bin.
//
// A trailer leaves when the next hopper for it would not fit, or would come too late. When the
// harvester has to wait for it anyway, the others may leave with it. Each harvest gets the best of
// a few such ways, and of leaving some trailers unused.
Timetable dispatch(std::span<std::span<Tip const> const> tips, Fleet const& fleet);

}  // namespace vendange
