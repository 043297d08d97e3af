#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "wide.hpp"

#ifdef VENDANGE_AVX2
#include <immintrin.h>
#endif

namespace vendange {

// A label in brief, for a first test of eight at a time. All in it is rounded in the label's
// favour, so the test passes each label that the exact one would, and few others.
struct Digest {
    float cost;
    std::uint32_t loads;   // the two hoppers, in 16 bits each
    std::uint32_t memory;  // a part of it
    std::uint64_t cuts;    // as `RankOneCuts::code`

    static float below(double cost) noexcept {
        return static_cast<float>(cost - 0x1p-20 * std::abs(cost));
    }
    static float above(double cost) noexcept { return -below(-cost); }
};

// Asks for labels with at most these loads and none of this `memory`, whose cost is within `most`
// once each of these `cuts` that they have is charged at `price`.
struct Wanted {
    float most, price;
    std::uint32_t loads, memory;
    std::uint64_t cuts;
};

// Digests in the order in which their labels were made, which is that of load.
class LabelList {
public:
    // No label from this one on has a total load under `lightest`.
    void add(Digest const& digest, int label, std::int64_t lightest) {
        int const lane = count_++ % lanes;
        if (!lane) {
            float const so_far = spines_.empty() ? far : spines_.back().least_so_far;
            spines_.push_back({so_far, static_cast<std::uint32_t>(lightest)});
            fronts_.emplace_back().cost.fill(std::numeric_limits<float>::quiet_NaN());
            backs_.emplace_back();
        }
        Spine& spine = spines_.back();
        spine.least_so_far = std::min(spine.least_so_far, digest.cost);
        fronts_.back().cost[lane] = digest.cost;
        fronts_.back().loads[lane] = digest.loads;
        fronts_.back().memory[lane] = digest.memory;
        backs_.back().cuts[0][lane] = static_cast<std::uint32_t>(digest.cuts);
        backs_.back().cuts[1][lane] = static_cast<std::uint32_t>(digest.cuts >> 32);
        backs_.back().label[lane] = label;
    }

    // Shows `visit` the labels that pass, heaviest first, until it returns true. It may lower
    // `wanted.most` as it goes. Labels heavier than `heaviest` in all may be passed over.
    template <bool avx2, class Visit>
    bool any(Wanted const& wanted, std::int64_t heaviest, std::int64_t& steps, Visit visit) const {
        auto end = std::ssize(spines_);
        if (end && spines_.back().lightest > heaviest)
            end = std::ranges::partition_point(
                      spines_, [&](Spine const& spine) { return spine.lightest <= heaviest; }) -
                  spines_.begin();
        for (auto k = end - 1; k >= 0 && spines_[k].least_so_far <= wanted.most; --k) {
            steps += 4;
            for (unsigned found = passing<avx2>(k, wanted); found; found &= found - 1) {
                steps += 10;
                if (visit(backs_[k].label[std::countr_zero(found)])) return true;
            }
        }
        return false;
    }

private:
    static constexpr int lanes = 8;
    static constexpr float far = std::numeric_limits<float>::infinity();
    template <class T>
    using Lanes = std::array<T, lanes>;

    struct Spine {
        float least_so_far;
        std::uint32_t lightest;
    };
    // Most labels fail on the front alone, so the back lies apart and stays out of the cache.
    struct alignas(32) Front {
        Lanes<float> cost;
        Lanes<std::uint32_t> loads, memory;
    };
    struct alignas(32) Back {
        Lanes<std::uint32_t> cuts[2];
        Lanes<int> label;
    };

    template <bool avx2>
    unsigned passing(std::ptrdiff_t k, Wanted const& wanted) const noexcept {
#ifdef VENDANGE_AVX2
        if constexpr (avx2) return passing_at_once(fronts_[k], backs_[k], wanted);
#endif
        Front const& front = fronts_[k];
        unsigned found = 0;
        for (int lane = 0; lane < lanes; ++lane) {
            auto const loads = front.loads[lane];
            if (!(front.cost[lane] <= wanted.most) || (front.memory[lane] & wanted.memory) ||
                loads >> 16 > wanted.loads >> 16 || (loads & 0xFFFF) > (wanted.loads & 0xFFFF))
                continue;
            auto const cuts =
                std::uint64_t{backs_[k].cuts[1][lane]} << 32 | backs_[k].cuts[0][lane];
            float const charge =
                static_cast<float>(std::popcount(cuts & wanted.cuts)) * wanted.price;
            found |= unsigned{front.cost[lane] + charge <= wanted.most} << lane;
        }
        return found;
    }

#ifdef VENDANGE_AVX2
    [[gnu::target("avx2")]] static __m256i load(Lanes<std::uint32_t> const& words) noexcept {
        return _mm256_load_si256(reinterpret_cast<__m256i const*>(words.data()));
    }

    [[gnu::target("avx2")]] static __m256i spread(std::uint64_t word) noexcept {
        return _mm256_set1_epi32(static_cast<int>(word));
    }

    // By byte.
    [[gnu::target("avx2")]] static __m256i bits_set(__m256i words) noexcept {
        auto const table = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,  //
                                            0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
        auto const low = _mm256_set1_epi8(15);
        return _mm256_add_epi8(_mm256_shuffle_epi8(table, words & low),
                               _mm256_shuffle_epi8(table, _mm256_srli_epi16(words, 4) & low));
    }

    [[gnu::target("avx2")]] static unsigned passing_at_once(Front const& front, Back const& back,
                                                            Wanted const& wanted) noexcept {
        auto const faults = _mm256_subs_epu16(load(front.loads), spread(wanted.loads)) |
                            (load(front.memory) & spread(wanted.memory));
        auto const fits = _mm256_castsi256_ps(_mm256_cmpeq_epi32(faults, _mm256_setzero_si256()));
        auto const cost = _mm256_load_ps(front.cost.data()), most = _mm256_set1_ps(wanted.most);
        unsigned const found =
            _mm256_movemask_ps(_mm256_and_ps(fits, _mm256_cmp_ps(cost, most, _CMP_LE_OQ)));
        if (wanted.price == 0 || !found) return found;
        auto const bytes =
            _mm256_add_epi8(bits_set(load(back.cuts[0]) & spread(wanted.cuts)),
                            bits_set(load(back.cuts[1]) & spread(wanted.cuts >> 32)));
        auto const count = _mm256_madd_epi16(_mm256_maddubs_epi16(bytes, _mm256_set1_epi8(1)),
                                             _mm256_set1_epi16(1));
        auto const charge = _mm256_mul_ps(_mm256_cvtepi32_ps(count), _mm256_set1_ps(wanted.price));
        return found &
               _mm256_movemask_ps(_mm256_cmp_ps(_mm256_add_ps(cost, charge), most, _CMP_LE_OQ));
    }
#endif

    std::vector<Spine> spines_;
    std::vector<Front> fronts_;
    std::vector<Back> backs_;
    int count_ = 0;
};

}  // namespace vendange
