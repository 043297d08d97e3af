// One machine's day under its sheet's rules, in many harvests, and the rules that shorten it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace vendange {

// Fills are judged in tenths of a hopper. A rule of `tenths` never sends the driver to the bin.
inline constexpr int tenths = 10;

// A pass. Steps are in driving order from the first, and a driver who may take a row either way has
// a step for each. Loads are in hoppers, and costs in any one unit.
struct Step {
    int place;          // of its row in the order
    int next;           // the step that follows; past the last at the end
    int next_by_bin;    // the same after emptying
    double a;           // what reaches the A hopper when sorting, by the forecast
    double total;       // the whole row, likewise
    double sort_below;  // a load that starts here is sorted if less A than this is in
    double onward;      // on to the next pass; infinite if the hoppers must be emptied first
    double by_bin;      // the same by way of a bin, with the stop
    double refill;      // what a hopper that fills in mid-row adds
    bool ends_trip;     // whether the plan stops here
};

// What each pass bears as a multiple of its forecast: [harvest * places + place].
using Yields = std::span<double const>;

// By harvest, the cost from the first pass to the last stop, the A sorted and the stops made.
// By harvest and place, whether a hopper fills in it.
struct Days {
    std::span<double> cost, a, stops;
    std::span<bool> overflows;
};

// The driver empties after step k if the fuller hopper holds `rules[k]` tenths or more.
void drive(std::span<Step const> steps, std::span<int const> rules, Yields yields,
           Days const& days);

// Optimal restocking by policy iteration, from the last step back to the first. In the end a rule
// departs from the plan only where that lowers the mean cost by more than `least_gain`.
std::vector<int> fit_rules(std::span<Step const> steps, Yields yields, int sweeps,
                           double least_gain);

}  // namespace vendange
