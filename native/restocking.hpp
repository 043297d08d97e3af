// One machine's work under its sheet's rules, in many harvests, and the rules that shorten it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace vendange {

// Fills are judged in tenths of a hopper. A rule of `tenths` never sends the driver to the bin.
inline constexpr int tenths = 10;

// A pass. Steps are in driving order from the first, and a driver who may take a row either way has
// a step for each. Loads are in hoppers, and times in seconds.
struct Step {
    int place;          // of its row in the order
    int next;           // the step that follows; past the last at the end
    int next_by_bin;    // the same after emptying
    int finish;         // the step in which the row is finished, if a hopper fills in this one
    double a;           // what reaches the A hopper when sorting, by the forecast
    double total;       // the whole row, likewise
    double sort_below;  // a load that starts here is sorted if less A than this is in
    double picking;     // the whole row, with the time at its end
    double crossing;    // the same, driven empty
    double onward;      // on to the next pass; infinite if the hoppers must be emptied first
    int bin;            // where to empty after it
    double to_bin;      // infinite if there is no clear way
    double from_bin;    // and from there to the next pass
    int full_bin;       // the same three for a hopper that fills in mid-row,
    double full_to_bin;
    double full_from_bin;  // which leads to the start of `finish`
    bool until_full;       // whether the sheet plans for that
    int usual_rule;        // the rule that needs no words on the sheet
    int highest_rule;      // with more in the hoppers, the next row is not expected to fit
};

// What each pass bears as a multiple of its forecast: [harvest * places + place].
using Yields = std::span<double const>;

// A stop at a bin. It is all doubles, so that a list of them is an array.
struct Tip {
    double harvest;
    double work;  // seconds since the machine left a bin
    double bin;
    double a, b;     // in hoppers
    double sorted;   // if not, both hoppers hold the same
    double surprise;  // the place of a row in which a hopper filled unplanned, or else -1
};

// The driver empties after step k if the fuller hopper holds `rules[k]` tenths or more. The first
// drive, from a bin to the first row, is `setting_out`.
std::vector<Tip> drive(std::span<Step const> steps, std::span<int const> rules, Yields yields,
                       double setting_out);

// A driver who reads no rules. He sees how the crop compares with the forecast so far, and empties
// when what comes next looks too heavy.
struct Judgement {
    double caution;       // the share by which he fears that a row is heavier still
    bool there_and_back;  // he takes a row away from the bin only if the one back fits too
};

std::vector<Tip> drive(std::span<Step const> steps, Judgement const& judgement, Yields yields,
                       double setting_out);

struct Prices {
    double stop;        // seconds at a bin
    double surprise;    // what a fill in mid-row that is not planned costs, beyond its time
    double least_gain;  // a rule that saves less on average is not worth a driver's attention
};

// Optimal restocking by policy iteration, from the last step back to the first.
std::vector<int> fit_rules(std::span<Step const> steps, Yields yields, int sweeps,
                           Prices const& prices);

}  // namespace vendange
