#include "trailers.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <optional>
#include <tuple>
#include <utility>

namespace vendange {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();
constexpr double slack = 1e-9;

struct Hopper {
    bool is_a;
    double amount;
};

// The hoppers of a tip that hold anything, with one of the grade `a_first` first.
std::pair<Hopper, Hopper> hoppers_of(Tip const& tip, bool a_first) {
    if (!tip.sorted) return {{false, tip.b / 2}, {false, tip.b / 2}};
    Hopper const a{true, tip.a}, b{false, tip.b};
    return (a_first && tip.a > 0) || tip.b <= 0 ? std::pair{a, b} : std::pair{b, a};
}

struct Trailer {
    double there = 0;  // from when it can take a hopper
    std::optional<Load> load;
};

struct Machine {
    std::span<Tip const> tips;
    std::size_t at = 0;
    double ready = 0;              // for its next hopper
    std::optional<Hopper> second;  // once the first of a tip is out
    std::vector<Visit> visits;
};

// One harvest, dispatched in one way.
class Night {
public:
    // A trailer with this share of a load or more leaves along with one that is waited for.
    Night(std::span<std::span<Tip const> const> tips, Fleet const& fleet, int trailers,
          double along_from)
        : fleet_(fleet), along_from_(along_from), trailers_(trailers) {
        for (auto own : tips) machines.push_back({own, 0, own[0].work, {}, {}});
        while (Machine* machine = next_machine()) tip_a_hopper(*machine);
        for (Trailer& trailer : trailers_) send(trailer, 0);
    }

    std::pair<double, double> rank() const { return {finish_, waiting}; }

    std::vector<Machine> machines;
    std::vector<Load> loads;
    double waiting = 0;

private:
    Machine* next_machine() {
        Machine* next = nullptr;
        for (Machine& machine : machines)
            if (machine.at < machine.tips.size() && (!next || machine.ready < next->ready))
                next = &machine;
        return next;
    }

    void tip_a_hopper(Machine& machine) {
        Tip const& tip = machine.tips[machine.at];
        bool const is_first = !machine.second;
        Hopper hopper;
        if (is_first) {
            machine.visits.push_back({machine.ready, never});
            std::tie(hopper, machine.second) = hoppers_of(tip, !standing(tip.bin, false));
        } else {
            hopper = *std::exchange(machine.second, std::nullopt);
        }
        Trailer* trailer = hopper.amount > 0 ? &trailer_for(tip, hopper, machine.ready) : nullptr;
        double const begins = std::max(machine.ready, trailer ? trailer->there : 0);
        double const ends = begins + fleet_.stop / 2;
        waiting += begins - machine.ready;
        machine.ready = ends;
        if (!is_first) {
            machine.visits.back().leaves = ends;
            finish_ = std::max(finish_, ends);
            if (++machine.at < machine.tips.size()) machine.ready += machine.tips[machine.at].work;
        }
        if (trailer) {
            if (!trailer->load)
                trailer->load = Load{tip.harvest, static_cast<double>(trailer - trailers_.data()),
                                     tip.bin,     hopper.is_a ? 1.0 : 0.0,
                                     0,           begins,
                                     ends};
            trailer->load->amount += hopper.amount;
            trailer->load->leaves = std::max(trailer->load->leaves, ends);
            send_if_done(*trailer);
        }
        if (!is_first) send_along(tip.bin, ends);
    }

    Trailer* standing(double bin, bool is_a) {
        for (Trailer& trailer : trailers_)
            if (trailer.load && trailer.load->bin == bin && (trailer.load->is_a != 0) == is_a)
                return &trailer;
        return nullptr;
    }

    Trailer* first_back() {
        Trailer* first = nullptr;
        for (Trailer& trailer : trailers_)
            if (!trailer.load && (!first || trailer.there < first->there)) first = &trailer;
        return first;
    }

    bool fits(Load const& load, Hopper const& hopper, double at) const {
        return load.amount + hopper.amount <= fleet_.capacity + slack &&
               at <= load.first_tip + fleet_.longest_stand;
    }

    Trailer& trailer_for(Tip const& tip, Hopper const& hopper, double now) {
        if (Trailer* own = standing(tip.bin, hopper.is_a)) {
            if (fits(*own->load, hopper, now)) return *own;
            send(*own, now);
        }
        if (!first_back()) {  // all hold another grade, or stand at another bin
            auto const order = [&](Trailer const& trailer) {
                return std::pair{leaving(*trailer.load, now), -trailer.load->amount};
            };
            send(*std::ranges::min_element(trailers_, {}, order), now);
        }
        return *first_back();
    }

    // The next hopper of a grade at a bin, and when it is due if nobody has to wait.
    std::optional<std::pair<Hopper, double>> next_for(double bin, bool is_a) const {
        std::optional<std::pair<Hopper, double>> next;
        for (Machine const& machine : machines) {
            double due = machine.ready;
            for (std::size_t k = machine.at; k < machine.tips.size(); ++k) {
                Tip const& tip = machine.tips[k];
                due += k == machine.at ? 0 : fleet_.stop + tip.work;
                if (next && due >= next->second) break;
                bool const is_half_done = k == machine.at && machine.second;
                Hopper const hopper = is_half_done ? *machine.second : hoppers_of(tip, is_a).first;
                if (tip.bin == bin && hopper.is_a == is_a && hopper.amount > 0)
                    next = {hopper, due};
            }
        }
        return next;
    }

    void send_if_done(Trailer& trailer) {
        auto const next = next_for(trailer.load->bin, trailer.load->is_a != 0);
        if (next && fits(*trailer.load, next->first, next->second)) return;
        is_missed_ = is_missed_ || next.has_value();
        send(trailer, 0);
    }

    void send_along(double bin, double now) {
        if (!std::exchange(is_missed_, false)) return;
        Trailer const* first = first_back();
        if (first && first->there < now + fleet_.round_trip - fleet_.stop) return;
        for (bool is_a : {true, false})
            if (Trailer* other = standing(bin, is_a))
                if (other->load->amount >= along_from_ * fleet_.capacity) send(*other, now);
    }

    // A load that has stood for as long as it may has left by itself.
    double leaving(Load const& load, double sent) const {
        return std::max(load.leaves, std::min(sent, load.first_tip + fleet_.longest_stand));
    }

    void send(Trailer& trailer, double now) {
        if (!trailer.load) return;
        loads.push_back(*std::exchange(trailer.load, std::nullopt));
        loads.back().leaves = leaving(loads.back(), now);
        trailer.there = loads.back().leaves + fleet_.round_trip;
    }

    Fleet fleet_;
    double along_from_;
    std::vector<Trailer> trailers_;
    double finish_ = 0;
    bool is_missed_ = false;  // whether a trailer has just left that more fruit was to go into
};

Night best_night(std::span<std::span<Tip const> const> tips, Fleet const& fleet) {
    Night best(tips, fleet, fleet.trailers, never);
    // Fewer trailers can do better, by luck in the order of arrivals. More must never do worse.
    bool is_close = true;
    for (int trailers = fleet.trailers; trailers > 0 && is_close && best.waiting > 0; --trailers) {
        is_close = trailers == fleet.trailers;
        for (double along_from : {0.0, 0.5, never}) {
            if (trailers == fleet.trailers && along_from == never) continue;
            Night other(tips, fleet, trailers, along_from);
            is_close = is_close || other.rank().first < best.rank().first + fleet.round_trip / 2;
            if (other.rank() < best.rank()) best = std::move(other);
        }
    }
    return best;
}

}  // namespace

Timetable dispatch(std::span<std::span<Tip const> const> tips, Fleet const& fleet) {
    Timetable timetable{std::vector<std::vector<Visit>>(tips.size()), {}};
    std::vector<std::span<Tip const>> rest(tips.begin(), tips.end()), own(tips.size());
    while (!rest.empty() && std::ranges::none_of(rest, &std::span<Tip const>::empty)) {
        for (std::size_t m = 0; m < rest.size(); ++m) {
            auto const is_later = [&](Tip const& tip) { return tip.harvest != rest[m][0].harvest; };
            own[m] = rest[m].first(std::ranges::find_if(rest[m], is_later) - rest[m].begin());
            rest[m] = rest[m].subspan(own[m].size());
        }
        Night night = best_night(own, fleet);
        for (std::size_t m = 0; m < rest.size(); ++m)
            std::ranges::copy(night.machines[m].visits, std::back_inserter(timetable.visits[m]));
        std::ranges::stable_sort(night.loads, {}, &Load::leaves);
        std::ranges::copy(night.loads, std::back_inserter(timetable.loads));
    }
    return timetable;
}

}  // namespace vendange
