// The pressure that makes the velocity free of divergence. It is P = p/rho + g z (m^2/s^2), so still water has none.
//     u -= dt (P[high] - P[low])/distance,     sum open A u = sum u_body.S  round each wet cell.
// A link from a wet cell to a dry one ends where it meets the surface, at which P = g level + the air's p/rho
// (the ghost fluid method: Gibou, Fedkiw, Cheng & Kang 2002).

#pragma once

#include "Multigrid.H"
#include "Surface.H"

namespace basin
{

class Pressure
{
public:
    Field P, trend;    // and its change in the last step
    Field change;      // what the last solution added to it
    int iterations = 0;

    Pressure(const Grid& grid, const Bodies& bodies, const Surface& surface, double shortest, double tolerance)
    :
        P(grid.field()), trend(P), change(P), grid_(grid), bodies_(bodies), surface_(surface), solver_(grid),
        shortest_(shortest), tolerance_(tolerance), wasWet_(grid.cells, 0)
    {
        for (int a = 0; a < 3; ++a)
        for (int m = 0; m < grid.size[a]; ++m)
        {
            width_[a].push_back(grid.width[a][m]);
            perGap_[a].push_back(grid.joins(a, m) ? 1/grid.gap[a][m] : 0);
        }
    }

    // For the bodies and the surface as they now are. `atSurface(column, span, level)` is P there.
    template<class Value> void assemble(Value atSurface)
    {
        Level& level = solver_.finest();
        findLinks();
        level.top = surface_.top;
        std::fill(level.pivot.begin(), level.pivot.end(), 0.0f);
        std::fill(level.sink.begin(), level.sink.end(), 0.0f);
        ends_.clear();
        lids_.clear();
        Box near = grid_.own.grown(1).within(grid_.inside);
        grid_.eachColumn(near, [&](int i, int j)
        {
            for (const Span& span : surface_.columns[grid_.column(i, j)])
            {
                if (!span.isDry) findEnds(i, j, span, atSurface);
            }
        });
        for (const End& end : ends_) level.sink[end.cell] += end.area/end.distance;
        solver_.prepare();
    }

    // A step's own, from a guess that goes on as the last steps did.
    void project(Faces& u, const Screws& velocities, double dt, double accuracy = 1)
    {
        guess();
        moveLids(u);
        push(u, P, 1, dt);
        findSource(u, dt);
        for (const End& end : ends_)
        {
            if (end.face < 0) solver_.finest().source[end.cell] += end.area/end.distance*(end.value - P[end.cell]);
        }
        finish(u, velocities, dt, tolerance_*accuracy*accuracy, 2);
        for (int c = 0; c < grid_.cells; ++c) trend[c] = (trend[c] + change[c])*(wasWet_[c] & surface_.wet[c]);
        wasWet_ = surface_.wet;
    }

    // For a change in the bodies' velocities since that.
    void correct(Faces& u, const Screws& changes, double dt)
    {
        Field& source = solver_.finest().source;
        std::fill(source.begin(), source.end(), 0.0f);
        finish(u, changes, dt, tolerance_, 1);
    }

    // This rank's part of the water that rises into each chamber (m^3/s).
    Doubles intoChambers(const Faces& u, size_t count, double dt) const
    {
        Doubles sums(count, 0.0);
        for (const End& end : ends_)
        {
            if (end.air < 1 || !grid_.own.holds(grid_.index(end.cell))) continue;
            sums[end.air - 1] +=
                end.area*(end.face < 0 ? dt*(P[end.cell] - end.value)/end.distance : end.way*u[end.axis][end.face]);
        }
        return sums;
    }

    void resume() { wasWet_ = surface_.wet; }

    // Of a field in a wet cell, from the neighbours to which it is linked.
    Vec gradient(const Field& values, const Index& at) const
    {
        Vec found;
        const int c = grid_.cell(at);
        for (int a = 0; a < 3; ++a)
        {
            const int s = grid_.stride[a];
            const double low = surface_.wet[c - s]*bodies_.open[a][c], high = surface_.wet[c + s]*bodies_.open[a][c + s];
            found[a] = (low*(values[c] - values[c - s])*perGap_[a][at[a]]
                        + high*(values[c + s] - values[c])*perGap_[a][at[a] + 1])
                       / std::max(low + high, 0.1);
        }
        return found;
    }

private:
    // A link from a wet cell to the surface, out of it in the direction `way`. Under a ceiling it has no face.
    struct End { int cell, axis, face; float way, area, distance, value; int air; };

    const Grid& grid_;
    const Bodies& bodies_;
    const Surface& surface_;
    Multigrid solver_;
    const double shortest_;  // a link to the surface, as a thinner layer would swing faster than the step can follow
    const double tolerance_;
    Faces width_, perGap_;
    std::vector<char> wasWet_;
    std::vector<End> ends_;
    std::vector<std::pair<int, float>> lids_; // a face, and how far it follows those beside it

    WIDE void findLinks()
    {
        for (int a = 0; a < 3; ++a)
        {
            const Box faces = a < 2 ? grid_.faces(a) : grid_.own;
            const int s = grid_.stride[a], layers = grid_.size[2];
            for (int i = faces.low[0]; i < faces.high[0]; ++i)
            for (int j = faces.low[1]; j < faces.high[1]; ++j)
            {
                const int c = grid_.cell({i, j, 0});
                const float plan = (a == 0 ? perGap_ : width_)[0][i]*(a == 1 ? perGap_ : width_)[1][j];
                const float *upright = (a == 2 ? perGap_ : width_)[2].data(), *open = &bodies_.open[a][c];
                const char* wet = &surface_.wet[c];
                float* __restrict link = &solver_.finest().link[a][c];
                for (int k = 0; k < layers; ++k) link[k] = plan*upright[k]*open[k]*float(wet[k] & wet[k - s]);
            }
        }
    }

    // A narrow span's level is its neighbours', which must not drive a jet up it. So it acts as a lid that rises with them.
    // Where the surface is wider than the face over it, the cell is vented.
    void findTop(const Index& at, const Span& span, float value)
    {
        const auto freedom = [](double open) { return float(std::pow(std::min(open/Surface::narrow, 1.0), 2)); };
        const int c = grid_.cell(at);
        const float open = at[2] < span.last ? bodies_.open[2][c + 1] : 0, area = grid_.area(2, at);
        const float own = freedom(std::min<double>(open, span.opening)),
                    distance = std::max(span.level - grid_.centre[2][at[2]], shortest_);
        if (own > 0) ends_.push_back({c, 2, c + 1, 1, area*open, distance/own, value, span.air});
        if (own < 1 && open > 0 && grid_.own.holds(at)) lids_.push_back({c + 1, 1 - own});
        if (own < 1 && span.opening > open)
            ends_.push_back(
                {c, 2, -1, 1, float(area*span.opening*freedom(span.opening)*(1 - own)), distance, value, span.air});
    }

    void moveLids(Faces& u) const
    {
        Field& w = u[2];
        Field changes;
        for (const auto& [face, part] : lids_)
        {
            float sum = 0, weights = 1e-6f;
            for (int a = 0; a < 2; ++a)
            for (const int side : {0, 1})
            {
                const int other = face + (2*side - 1)*grid_.stride[a];
                const float weight = bodies_.open[a][face - 1 + side*grid_.stride[a]]*std::pow(bodies_.open[2][other], 2)
                                     * !isGhost(other);
                sum += weight*(w[other] - w[face]), weights += weight;
            }
            changes.push_back(part*sum/weights);
        }
        for (size_t n = 0; n < lids_.size(); ++n) w[lids_[n].first] += changes[n];
    }

    bool isGhost(int c) const { return !grid_.inside.holds(grid_.index(c)); }

    template<class Value> void findEnds(int i, int j, const Span& span, Value atSurface)
    {
        const int column = grid_.column(i, j), highest = surface_.lastWet(span);
        if (!span.isFull()) findTop({i, j, highest}, span, atSurface(column, span, span.level));
        for (int a = 0; a < 2; ++a)
        for (const int side : {0, 1})
        {
            Index other = {i, j, 0};
            other[a] += 2*side - 1;
            const int m = (a ? j : i) + side, beside = grid_.column(other);
            if (!grid_.joins(a, m)) continue;
            const bool isPlain = surface_.columns[beside].count == 1 && surface_.columns[beside].span[0].isFree();
            for (int k = isPlain ? std::max(surface_.top[beside], span.first) : span.first; k <= highest; ++k)
            {
                other[2] = k;
                const int c = grid_.cell({i, j, k}), face = c + side*grid_.stride[a];
                const Span* dry = surface_.spanOf(other);
                if (surface_.wet[grid_.cell(other)] || bodies_.open[a][face] == 0 || !dry) continue;
                const double z = grid_.centre[2][k], lower = std::clamp(dry->level, span.floor, span.level);
                const double depth = std::max(span.level - z, shortest_);
                const double part = span.isFull() ? 1 : std::max(depth/(depth + std::max(z - lower, 0.0)), 0.02);
                const double value =
                    span.isFull() ? atSurface(beside, *dry, std::max(dry->level, std::min(z, span.ceiling)))
                                  : (1 - part)*atSurface(column, span, span.level) + part*atSurface(beside, *dry, lower);
                const float area = bodies_.open[a][face]*grid_.area(a, other);
                ends_.push_back({c, a, face, 2.0f*side - 1, area, float(part*grid_.gap[a][m]), float(value),
                                 span.isFull() ? dry->air : span.air});
            }
        }
    }

    // A cell that was dry takes the pressure of a neighbour that was not.
    void guess()
    {
        for (int c = 0; c < grid_.cells; ++c) P[c] += trend[c];
        grid_.eachColumn(grid_.own, [&](int i, int j)
        {
            for (int c = grid_.cell({i, j, 0}), end = c + surface_.top[grid_.column(i, j)]; c < end; ++c)
            {
                if (wasWet_[c] || !surface_.wet[c]) continue;
                for (const int s : {grid_.stride[0], grid_.stride[1], 1})
                {
                    if (wasWet_[c + s]) P[c] = P[c + s];
                    if (wasWet_[c - s]) P[c] = P[c - s];
                }
            }
        });
        grid_.exchange(P);
    }

    // By the gradient of a pressure, which has the part `atEnds` of the surface's.
    WIDE void push(Faces& u, const Field& pressure, float atEnds, float dt)
    {
        for (int a = 0; a < 3; ++a)
        {
            const Box faces = a < 2 ? grid_.faces(a) : grid_.own;
            const int s = grid_.stride[a];
            for (int i = faces.low[0]; i < faces.high[0]; ++i)
            for (int j = faces.low[1]; j < faces.high[1]; ++j)
            {
                const int c = grid_.cell({i, j, 0}), end = surface_.top[grid_.column(i, j)];
                const float *link = &solver_.finest().link[a][c], *p = &pressure[c], *perGap = perGap_[2].data();
                float* __restrict q = &u[a][c];
                if (a == 2)
                    for (int k = Grid::ghosts; k < end; ++k) q[k] -= (link[k] > 0 ? dt : 0)*perGap[k]*(p[k] - p[k - 1]);
                else
                {
                    const float factor = dt*perGap_[a][a ? j : i];
                    for (int k = Grid::ghosts; k < end; ++k) q[k] -= (link[k] > 0 ? factor : 0)*(p[k] - p[k - s]);
                }
            }
        }
        for (const End& end : ends_)
        {
            if (end.face >= 0) u[end.axis][end.face] -= end.way*dt*(atEnds*end.value - pressure[end.cell])/end.distance;
        }
    }

    WIDE void findSource(const Faces& u, float dt)
    {
        const int sx = grid_.stride[0], sy = grid_.stride[1];
        for (int i = grid_.own.low[0]; i < grid_.own.high[0]; ++i)
        for (int j = grid_.own.low[1]; j < grid_.own.high[1]; ++j)
        {
            const int c = grid_.cell({i, j, 0}), end = surface_.top[grid_.column(i, j)];
            const float *x = &u[0][c], *y = &u[1][c], *z = &u[2][c], *dz = width_[2].data();
            const float *ox = &bodies_.open[0][c], *oy = &bodies_.open[1][c], *oz = &bodies_.open[2][c];
            const float dx = width_[0][i], dy = width_[1][j], rate = 1/dt;
            const char* wet = &surface_.wet[c];
            float* __restrict source = &solver_.finest().source[c];
            for (int k = Grid::ghosts; k < end; ++k)
            {
                source[k] =
                    rate*float(wet[k])
                    * (dz[k]*(dy*(ox[k]*x[k] - ox[k + sx]*x[k + sx]) + dx*(oy[k]*y[k] - oy[k + sy]*y[k + sy]))
                       + dx*dy*(oz[k]*z[k] - oz[k + 1]*z[k + 1]));
            }
        }
    }

    void finish(Faces& u, const Screws& velocities, double dt, double tolerance, int least)
    {
        for (const Piece& piece : bodies_.pieces)
        {
            if (surface_.wet[piece.cell]) solver_.finest().source[piece.cell] += Bodies::flux(piece, velocities)/dt;
        }
        iterations += solver_.solve(change, tolerance, least);
        grid_.exchange(change);
        push(u, change, 0, dt);
        for (int c = 0; c < grid_.cells; ++c) P[c] += change[c];
        grid_.exchange(u);
    }
};

}
