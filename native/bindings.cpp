#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "anneal.hpp"
#include "odd_rows.hpp"
#include "partition.hpp"
#include "pricing.hpp"
#include "restocking.hpp"
#include "separation.hpp"
#include "trailers.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace vendange;

namespace {

template <class T>
using Array = nb::ndarray<T const, nb::c_contig, nb::device::cpu>;

template <class T>
using Output = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <class T>
std::vector<T> copy(Array<T> const& array) {
    return {array.data(), array.data() + array.size()};
}

template <class T>
std::span<T> view(nb::ndarray<T, nb::c_contig, nb::device::cpu> const& array) {
    return {array.data(), array.size()};
}

using Table = nb::ndarray<nb::numpy, double>;

// Between a list of structs that are all doubles, and an array with a line for each.
template <class T>
Table table_of(std::vector<T> const& lines) {
    constexpr std::size_t width = sizeof(T) / sizeof(double);
    auto* data = new double[lines.size() * width + 1];
    nb::capsule owner(data, [](void* own) noexcept { delete[] static_cast<double*>(own); });
    if (!lines.empty()) std::memcpy(data, lines.data(), lines.size() * sizeof(T));
    return Table(data, {lines.size(), width}, owner);
}

template <class T>
std::vector<T> lines_of(Array<double> const& table) {
    std::vector<T> lines(table.size() * sizeof(double) / sizeof(T));
    if (!lines.empty()) std::memcpy(lines.data(), table.data(), lines.size() * sizeof(T));
    return lines;
}

// From a line for each step, with its members in their order.
std::vector<Step> steps_in(Array<double> const& table) {
    std::vector<Step> steps;
    for (std::size_t k = 0; k < table.shape(0); ++k) {
        double const* v = table.data() + k * table.shape(1);
        auto const whole = [v](int column) { return static_cast<int>(v[column]); };
        steps.push_back({whole(0), whole(1), whole(2), whole(3), v[4], v[5], v[6], v[7], v[8], v[9],
                         whole(10), v[11], v[12], whole(13), v[14], v[15], v[16] != 0, whole(17),
                         whole(18)});
    }
    return steps;
}

}  // namespace

NB_MODULE(_native, m) {
    // The command leaves its objects to the system as it exits, which is quicker.
    nb::set_leak_warnings(false);

    auto const released = nb::call_guard<nb::gil_scoped_release>();

    // Inner loops count steps of about a nanosecond each.
    m.attr("STEPS_PER_WORK") = 1e9;

    m.def("allow_avx2", [](bool allowed) { avx2_allowed = allowed; });

    // glibc keeps what a thread has freed for that thread alone, unless it is asked for it.
    m.def("release_memory", [] {
#ifdef __GLIBC__
        malloc_trim(0);
#endif
    });

    // Or it can have all threads share what they free, at the price of taking turns for it.
    m.def("share_memory", [] {
#ifdef __GLIBC__
        mallopt(M_ARENA_MAX, 1);
#endif
    });

    nb::class_<Clock>(m, "Clock")
        .def(nb::init<double>())
        .def(
            "child", [](Clock const& parent) { return new Clock(infinity, &parent); },
            nb::keep_alive<0, 1>())
        .def("stop", &Clock::stop)
        .def("count_thread", &Clock::count_thread)
        .def("give_way", &Clock::give_way)
        .def("remaining", &Clock::remaining)
        .def("expired", &Clock::expired);

    using Integers = Array<std::int64_t>;
    nb::class_<Problem>(m, "Problem")
        .def(
            "__init__",
            [](Problem* self, Integers const& cost, Integers const& total, Integers const& a,
               std::int64_t hopper, std::int64_t both_hoppers, std::int64_t quota) {
                int const bins = static_cast<int>(cost.shape(0) - a.size());
                new (self)
                    Problem{cost.data(), copy(total), copy(a), hopper, both_hoppers, quota, bins};
            },
            "cost"_a.noconvert(), "total"_a, "a"_a, "hopper"_a, "both_hoppers"_a, "quota"_a,
            nb::keep_alive<1, 2>());

    m.def(
        "anneal",
        [](Problem const& problem, std::vector<Route> const& start, std::int64_t moves, double hot,
           double cold, double seconds, std::uint64_t seed, Clock const& clock) {
            return anneal(problem, start, {moves, hot, cold, seconds}, seed, clock);
        },
        "problem"_a, "start"_a, "moves"_a, "hot"_a, "cold"_a, "seconds"_a, "seed"_a, "clock"_a,
        released);

    nb::class_<Memory>(m, "Memory").def(nb::init<int>()).def("remember", &Memory::remember);

    m.attr("MOST_RANK_ONE_CUTS") = CutBits::size;
    nb::class_<RankOneCuts>(m, "RankOneCuts")
        .def(
            "__init__",
            [](RankOneCuts* self, Array<double> const& prices, Array<bool> const& members,
               Array<bool> const& memory) {
                new (self) RankOneCuts(static_cast<int>(members.shape(1)), view(prices),
                                       members.data(), memory.data());
            },
            "prices"_a, "members"_a, "memory"_a);

    nb::class_<PricedPaths>(m, "PricedPaths")
        .def_ro("paths", &PricedPaths::paths)
        .def_ro("costs", &PricedPaths::costs)
        .def_ro("least", &PricedPaths::least);

    nb::class_<Listing>(m, "Listing")
        .def_ro("complete", &Listing::complete)
        .def("__len__", [](Listing const& listing) { return listing.trips.size(); })
        .def("paths", [](Listing const& listing) {
            std::vector<std::vector<int>> paths;
            for (auto const& trip : listing.trips) paths.push_back(trip.nodes);
            return paths;
        });

    nb::class_<Pricing>(m, "Pricing")
        .def(
            "__init__",
            [](Pricing* self, Problem const& problem, Array<double> const& costs, bool selective,
               Memory const& memory, RankOneCuts const& cuts, Lanes const& a_prices,
               Lanes const& b_prices, int envelope_cells, std::size_t most_labels,
               double most_steps, double first_fit, bool two_threads, Clock const& clock,
               bool reversible) {
                Pricing::Settings const settings{.prices = {a_prices, b_prices},
                                                 .envelope_cells = envelope_cells,
                                                 .most_labels = most_labels,
                                                 .most_steps = most_steps,
                                                 .first_fit = first_fit,
                                                 .two_threads = two_threads,
                                                 .reversible = reversible};
                new (self) Pricing(problem, costs.data(), selective, memory, cuts, settings, clock);
            },
            "problem"_a, "costs"_a.noconvert(), "selective"_a, "memory"_a, "cuts"_a, "a_prices"_a,
            "b_prices"_a, "envelope_cells"_a, "most_labels"_a, "most_steps"_a, "first_fit"_a,
            "two_threads"_a, "clock"_a, "reversible"_a = false, nb::keep_alive<1, 2>(),
            nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>(), nb::keep_alive<1, 6>(),
            nb::keep_alive<1, 14>())
        .def("rough", &Pricing::rough, "beam"_a, "elementary"_a, "both_ways"_a, "most_paths"_a,
             released)
        .def("improve", &Pricing::improve, "starts"_a, "moves"_a, "temperature"_a, "seed"_a,
             released)
        .def("exact", &Pricing::exact, released)
        .def(
            "mark_useful_arcs",
            [](Pricing& pricing, double gap, Output<bool> const& useful) {
                return pricing.mark_useful_arcs(gap,
                                                reinterpret_cast<std::uint8_t*>(useful.data()));
            },
            nb::arg(), nb::arg().noconvert(), released)
        .def(
            "list",
            [](Pricing& pricing, int start, int end, double gap, std::size_t most_labels,
               std::size_t most_trips) {
                return pricing.list(start, end, {gap, most_labels, most_trips});
            },
            "start"_a, "end"_a, "gap"_a, "most_labels"_a, "most_trips"_a, released)
        .def_prop_ro("steps", &Pricing::steps);

    m.def(
        "partition",
        [](Problem const& problem, std::vector<Listing const*> const& listings,
           std::vector<int> const& order, double gap, std::int64_t below, bool whole_front,
           std::int64_t most_steps, Clock const& clock) {
            Pool pool;
            for (std::size_t mode = 0; mode < listings.size(); ++mode)
                pool.at(mode) = listings[mode]->trips;
            auto found =
                partition(problem, pool, order, {gap, below, whole_front, most_steps}, clock);
            return std::tuple{std::move(found.plans), found.complete, found.steps};
        },
        "problem"_a, "listings"_a, "order"_a, "gap"_a, "below"_a, "whole_front"_a, "most_steps"_a,
        "clock"_a, released);

    m.def(
        "reduce_costs",
        [](Array<double> const& costs, Array<double> const& gains, Array<double> const& duals,
           Array<bool> const& leaves, Array<bool> const& enters, Output<double> const& reduced) {
            reduce_costs(static_cast<int>(gains.size()), costs.data(), gains.data(),
                         {duals.data(), duals.size()}, leaves.data(), enters.data(),
                         reduced.data());
        },
        "costs"_a, "gains"_a, "duals"_a, "leaves"_a, "enters"_a, "reduced"_a.noconvert());

    m.def(
        "fit_rules",
        [](Array<double> const& steps, Array<double> const& yields, int sweeps, double stop,
           double surprise, double least_gain) {
            return fit_rules(steps_in(steps), view(yields), sweeps, {stop, surprise, least_gain});
        },
        "steps"_a, "yields"_a, "sweeps"_a, "stop"_a, "surprise"_a, "least_gain"_a, released);

    m.def(
        "drive",
        [](Array<double> const& steps, std::vector<int> const& rules, Array<double> const& yields,
           double setting_out) {
            auto const tips = [&] {
                nb::gil_scoped_release unlocked;
                return drive(steps_in(steps), rules, view(yields), setting_out);
            }();
            return table_of(tips);
        },
        "steps"_a, "rules"_a, "yields"_a, "setting_out"_a);

    m.def(
        "drive_by_judgement",
        [](Array<double> const& steps, double caution, bool there_and_back,
           Array<double> const& yields, double setting_out) {
            auto const tips = [&] {
                nb::gil_scoped_release unlocked;
                Judgement const judgement{caution, there_and_back};
                return drive(steps_in(steps), judgement, view(yields), setting_out);
            }();
            return table_of(tips);
        },
        "steps"_a, "caution"_a, "there_and_back"_a, "yields"_a, "setting_out"_a);

    m.def(
        "dispatch",
        [](std::vector<Array<double>> const& tables, int trailers, double capacity,
           double round_trip, double stop, double longest_stand) {
            std::vector<std::vector<Tip>> tips;
            for (auto const& table : tables) tips.push_back(lines_of<Tip>(table));
            std::vector<std::span<Tip const>> const spans(tips.begin(), tips.end());
            auto const found = dispatch(spans, {trailers, capacity, round_trip, stop, longest_stand});
            std::vector<Table> visits;
            for (auto const& own : found.visits) visits.push_back(table_of(own));
            return std::pair{visits, table_of(found.loads)};
        },
        "tips"_a, "trailers"_a, "capacity"_a, "round_trip"_a, "stop"_a, "longest_stand"_a);

    m.def("odd_sets", &odd_sets, released);

    m.def(
        "odd_row_sets",
        [](std::vector<std::vector<int>> const& trips, Array<double> const& amounts,
           std::vector<int> const& order, double size_cost, Clock const& clock) {
            auto found = odd_row_sets(trips, view(amounts), order, size_cost, clock);
            return std::pair{std::move(found.sets), found.steps};
        },
        "trips"_a, "amounts"_a, "order"_a, "size_cost"_a, "clock"_a, released);

    m.def(
        "overloaded_sets",
        [](Integers const& loads, std::int64_t spare, std::int64_t capacity,
           std::vector<int> const& order, std::vector<Edge> const& edges, Clock const& clock) {
            std::vector<std::pair<int, std::vector<int>>> found;
            for (auto& set : overloaded_sets(copy(loads), spare, capacity, order, edges, clock))
                found.emplace_back(set.trips, std::move(set.rows));
            return found;
        },
        "loads"_a, "spare"_a, "capacity"_a, "order"_a, "edges"_a, "clock"_a, released);
}
