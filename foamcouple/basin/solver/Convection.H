// A step of the velocity by convection alone. For each component q, and over the sides of its face's own volume,
//     change = -dt sum U (q_side - q)/width,
// with QUICK's values on the sides (Leonard 1979), at the middle of the step by Adams and Bashforth's rule. Its upwind bias
// takes out what the grid cannot hold, and there is no other closure.
//
// A jet must not set the step. From a Courant number of 0.5 to 0.9 the scheme turns into first-order upwind, and past 1 it
// is slowed to that. Nor may spray that is thinner than a cell gather more speed than any head in the basin could give it.

#pragma once

#include "Surface.H"

namespace basin
{

class Convection
{
public:
    Convection(const Grid& grid, const Bodies& bodies, const Surface& surface, float fastest)
        : grid_(grid), bodies_(bodies), surface_(surface), fastest_(fastest), middle_(grid.onFaces()), courant_(grid.field())
    {
        for (int b = 0; b < 3; ++b)
        for (int m = 0; m < grid.size[b]; ++m)
        {
            const double before = grid.width[b][std::max(m - 1, 0)], own = grid.width[b][m];
            across_[b].add(grid.gap[b][m], own/2, own/2);
            along_[b].add(before, before/2, own/2);
            share_[b].push_back(before/(before + own));
        }
    }

    // `before` is the velocity a step earlier, and becomes that of this one.
    void operator()(Faces& u, Faces& before, float dt)
    {
        findCourant(u, dt);
        grid_.exchange(courant_);
        for (int a = 0; a < 3; ++a) findMiddle(a, u[a].data(), before[a].data(), middle_[a].data());
        grid_.exchange(middle_);
        carry(u, dt);
    }

    // The largest in this rank's wet cells that no body cuts.
    double courant() const
    {
        float most = 0;
        grid_.eachColumn(grid_.own, [&](int i, int j)
        {
            for (int c = grid_.cell({i, j, 0}), end = c + surface_.top[grid_.column(i, j)]; c < end; ++c)
            {
                most = std::max(most, surface_.wet[c] && bodies_.room[c] == 1 ? courant_[c] : 0);
            }
        });
        return most;
    }

private:
    // Of the points that hold a component along an axis: the distance from the one before and its inverse, those to the low
    // and the high side, and the inverse of their sum.
    struct Spacing
    {
        Field gap, perGap, low, high, perWidth;

        void add(double fromLast, double toLow, double toHigh)
        {
            gap.push_back(fromLast), perGap.push_back(1/fromLast);
            low.push_back(toLow), high.push_back(toHigh), perWidth.push_back(1/(toLow + toHigh));
        }
    };

    const Grid& grid_;
    const Bodies& bodies_;
    const Surface& surface_;
    const float fastest_; // m/s
    Faces middle_;
    Field courant_;
    std::array<Spacing, 3> across_, along_; // for a component across that axis, and for the one along it
    Faces share_;                           // of the cell on a face's high side, in linear interpolation

    static float accuracy(float courant) { return std::min(std::max((0.9f - courant)*2.5f, 0.0f), 1.0f); }

    WIDE void findCourant(const Faces& u, float dt)
    {
        const int sx = grid_.stride[0], sy = grid_.stride[1], layers = grid_.size[2] - 1;
        for (int i = grid_.own.low[0]; i < grid_.own.high[0]; ++i)
        for (int j = grid_.own.low[1]; j < grid_.own.high[1]; ++j)
        {
            const int c = grid_.cell({i, j, 0});
            const float *x = &u[0][c], *y = &u[1][c], *z = &u[2][c], *perZ = across_[2].perWidth.data();
            const float perX = across_[0].perWidth[i], perY = across_[1].perWidth[j];
            float* __restrict found = &courant_[c];
            for (int k = 0; k < layers; ++k)
            {
                found[k] = dt/2*((std::abs(x[k]) + std::abs(x[k + sx]))*perX + (std::abs(y[k]) + std::abs(y[k + sy]))*perY
                               + (std::abs(z[k]) + std::abs(z[k + 1]))*perZ[k]);
            }
        }
    }

    WIDE void findMiddle(int a, const float* __restrict now, float* __restrict before, float* __restrict middle) const
    {
        const float* courant = courant_.data();
        const int s = grid_.stride[a], cells = grid_.cells;
        for (int c = 0; c < s; ++c) middle[c] = before[c] = now[c];
        for (int c = s; c < cells; ++c)
        {
            middle[c] = now[c] + 0.5f*accuracy(std::max(courant[c], courant[c - s]))*(now[c] - before[c]);
            before[c] = now[c];
        }
    }

    // Adds the convection of component `a` along axis `b` in a column of faces. No slope reaches across a thin wall.
    template<int a, int b, bool hasSheets>
    void add(int i, int j, int first, int end, const float* __restrict weight, float* __restrict sum) const
    {
        const int c = grid_.cell({i, j, 0}), s = grid_.stride[b], own = grid_.stride[a];
        const float *q = &middle_[a][c], *carrier = &middle_[b][c], *share = share_[a].data();
        const Spacing& spacing = (a == b ? along_ : across_)[b];
        const float *gap = spacing.gap.data(), *perGap = spacing.perGap.data(), *toLow = spacing.low.data();
        const float *toHigh = spacing.high.data(), *perWidth = spacing.perWidth.data();
        const char* sheet = &bodies_.sheet[b][c];
        const int lastGap = grid_.size[b] - 1;
        #pragma GCC ivdep
        for (int k = first; k < end; ++k)
        {
            const int m = b == 0 ? i : b == 1 ? j : k, n = a == 0 ? i : a == 1 ? j : k;
            float s0 = (q[k - s] - q[k - 2*s])*perGap[m - 1], s1 = (q[k] - q[k - s])*perGap[m];
            float s2 = (q[k + s] - q[k])*perGap[m + 1],
                  s3 = (q[k + 2*s] - q[k + s])*perGap[b == 2 ? m + 2 : std::min(m + 2, lastGap)];
            if constexpr (hasSheets && a != b)
            {
                const auto passes = [&](int side) { return !(sheet[k + side*s] && sheet[k + side*s - own]); };
                s0 *= passes(-1) && passes(0), s1 *= passes(0), s2 *= passes(1), s3 *= passes(1) && passes(2);
            }
            const auto through = [&](int face)
            { return carrier[face - own] + share[n]*(carrier[face] - carrier[face - own]); };
            const float low = a == b ? 0.5f*(q[k - s] + q[k]) : through(k),
                        high = a == b ? 0.5f*(q[k] + q[k + s]) : through(k + s);
            const float w = 0.25f*weight[k];
            const float entering = (gap[m] - toLow[m])*w*(3*s1 + s0) - s1*gap[m], leaving = -toLow[m]*w*(3*s1 + s2);
            const float onward = toHigh[m]*w*(3*s2 + s1), back = s2*gap[m + 1] - (gap[m + 1] - toHigh[m])*w*(3*s2 + s3);
            sum[k] += perWidth[m]*(std::max(high, 0.0f)*onward + std::min(high, 0.0f)*back
                                 - std::max(low, 0.0f)*entering - std::min(low, 0.0f)*leaving);
        }
    }

    template <int a, bool hasSheets>
    void carry(Field& values, int i, int j, float dt, float* __restrict weight, float* __restrict sum) const
    {
        if (a < 2 && !grid_.joins(a, a ? j : i)) return;
        const int c = grid_.cell({i, j, 0}), s = grid_.stride[a], first = grid_.own.low[2] + (a == 2);
        const int top = std::max(surface_.top[grid_.column(i, j)], surface_.top[grid_.column(i - (a == 0), j - (a == 1))]);
        const int end = std::min(top + 1, grid_.own.high[2]);
        const float* courant = &courant_[c];
        for (int k = first; k < end; ++k) weight[k] = accuracy(std::max(courant[k], courant[k - s])), sum[k] = 0;
        add<a, 0, hasSheets>(i, j, first, end, weight, sum);
        add<a, 1, hasSheets>(i, j, first, end, weight, sum);
        add<a, 2, hasSheets>(i, j, first, end, weight, sum);
        float* __restrict q = &values[c];
        for (int k = first; k < end; ++k)
        {
            const float carried = q[k] - dt*sum[k]/std::max(std::max(courant[k], courant[k - s]), 1.0f);
            q[k] = std::min(std::max(carried, -fastest_), fastest_);
        }
    }

    WIDE void carry(Faces& u, float dt) const
    {
        Field weights(grid_.size[2]), sums(grid_.size[2]);
        float *weight = weights.data(), *sum = sums.data();
        const Box near = bodies_.box.grown(1);
        for (int i = grid_.own.low[0]; i < grid_.own.high[0]; ++i)
        for (int j = grid_.own.low[1]; j < grid_.own.high[1]; ++j)
        {
            if (bodies_.hasSheets && near.holds(0, i) && near.holds(1, j))
            {
                carry<0, true>(u[0], i, j, dt, weight, sum), carry<1, true>(u[1], i, j, dt, weight, sum),
                    carry<2, true>(u[2], i, j, dt, weight, sum);
            }
            else
                carry<0, false>(u[0], i, j, dt, weight, sum), carry<1, false>(u[1], i, j, dt, weight, sum),
                    carry<2, false>(u[2], i, j, dt, weight, sum);
        }
    }
};

}
