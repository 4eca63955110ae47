// The water that passes each face in a step: the flux times the part of the face that the surface leaves
// wet as it moves (Roenby, Bredmose & Jasak 2016). Amounts are volumes (m^3), out of a face's owner:
//     passed = phi dt aperture,    alpha_new V_new = alpha V - sum passed.
// Every correction moves water between cells, so its volume is kept to round-off.

#pragma once

#include "Limiters.H"
#include "Surface.H"

namespace foamcouple
{

class Transport
{
public:
    // `swept` is all that passes each face, relative to the mesh. `grid` and `surface` are as they were
    // before the step. `open` marks the faces that let in only air.
    Transport(const Grid& grid, Limiters& limiters, Surface& surface, const Scalars& swept,
              const std::vector<char>& open)
        : grid_(grid), limiters_(limiters), surface_(surface), swept_(swept), open_(open) {}

    // The step is split so that the surface crosses no more than half a cell at a time.
    Scalars water(const Scalars& newVolumes, double gravity, double dt)
    {
        const int cycles = std::clamp(std::ceil(2*courant()), 1.0, double(maxSubcycles));
        Scalars total(grid_.faces.size(), 0.0), volume(grid_.nodes), capacity(grid_.nodes), fractions(grid_.nodes);
        for (label n = 0; n < grid_.nodes; ++n) volume[n] = surface_.cells[n].water*grid_.pores(n);
        const Scalars flushed = flushings(1.0/cycles);
        for (int cycle = 1; cycle <= cycles; ++cycle)
        {
            const double part = double(cycle)/cycles;
            for (label n = 0; n < grid_.nodes; ++n)
            {
                capacity[n] = (grid_.volumes[n] + (newVolumes[n] - grid_.volumes[n])*part)*grid_.porosity[n];
            }
            Scalars passed = advected(1.0/cycles, flushed);
            move(passed, volume);
            bound(passed, volume, capacity, 1.0/cycles);
            settle(passed, volume, capacity, gravity, dt/cycles);
            spill(passed, volume, capacity);
            for (size_t f = 0; f < total.size(); ++f) total[f] += passed[f];
            if (cycle == cycles) break;
            for (label n = 0; n < grid_.nodes; ++n) fractions[n] = volume[n]/capacity[n];
            surface_.reconstruct(fractions);
        }
        return total;
    }

private:
    static constexpr int maxSubcycles = 8, maxBoundingPasses = 4, maxSpillPasses = 12;

    const Grid& grid_;
    Limiters& limiters_;
    Surface& surface_;
    const Scalars& swept_;
    const std::vector<char>& open_;

    // The largest of sum |swept|/(2 V) in the cells of the surface.
    double courant() const
    {
        double most = 0;
        for (const label c : surface_.mixed())
        {
            double through = 0;
            for (const label side : grid_.sides[c]) through += std::abs(swept_[side]);
            const double own = through/(2*grid_.pores(c));
            if (2*own > maxSubcycles) limiters_.mark(Limiters::subcycleCap, c);
            most = std::max(most, own);
        }
        return Foam::returnReduce(most, Foam::maxOp<double>());
    }

    // How many times its volume leaves each cell in this `fraction` of the step.
    Scalars flushings(double fraction) const
    {
        Scalars found(grid_.nodes, 0.0);
        for (size_t i = 0; i < swept_.size(); ++i)
        {
            const label donor = swept_[i] > 0 ? grid_.faces[i].own : grid_.faces[i].nei;
            if (donor >= 0) found[donor] += fraction*std::abs(swept_[i])/grid_.pores(donor);
        }
        grid_.exchangeHalo(found);
        return found;
    }

    // In this `fraction` of the step. Each line rises along its normal with its cell's mean velocity. A cell
    // with no line gives off its trace of the other fluid no more than once, however often it is `flushed`:
    // in the small cells at a corner, round-off would otherwise grow into bubbles.
    Scalars advected(double fraction, const Scalars& flushed) const
    {
        Scalars rise(grid_.nodes, 0.0), passed(grid_.faces.size());
        for (const label c : surface_.mixed())
        {
            Matrix2 matrix;
            Vec sum;
            for (const label side : grid_.sides[c])
            {
                const Vec area = grid_.faces[side].area, normal = area*(1/length(area));
                matrix.add(normal, area);
                sum += normal*swept_[side];
            }
            rise[c] = fraction*dot(surface_.cells[c].normal, matrix.inverse()(sum))/grid_.porosity[c];
        }
        grid_.exchangeHalo(rise);
        for (size_t i = 0; i < passed.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const label donor = swept_[i] > 0 || f.nei < 0 ? f.own : f.nei;
            const Surface::Cell& cell = surface_.cells[donor];
            double wet = surface_.aperture(donor, f, rise[donor]);
            if (!cell.mixed && flushed[donor] > 1) wet = cell.wet + (wet - cell.wet)/flushed[donor];
            passed[i] = open_[i] && swept_[i] < 0 ? 0 : fraction*swept_[i]*wet;
        }
        return passed;
    }

    void move(const Scalars& passed, Scalars& volume) const
    {
        for (size_t i = 0; i < passed.size(); ++i)
        {
            if (passed[i] == 0) continue;
            const Grid::Face& f = grid_.faces[i];
            volume[f.own] -= passed[i];
            if (f.nei >= 0) volume[f.nei] += passed[i];
        }
        grid_.exchangeHalo(volume);
    }

    // A cell that has given more of one fluid than it had gives the other instead.
    void bound(Scalars& passed, Scalars& volume, const Scalars& capacity, double fraction) const
    {
        const auto spare = [&](label side, label c, bool overfull)
        {
            const double outward = grid_.faces[side].outward(c), out = outward*fraction*swept_[side];
            return out <= 0 ? 0 : std::max(overfull ? out - outward*passed[side] : outward*passed[side], 0.0);
        };
        for (int pass = 0; ; ++pass)
        {
            const bool isSpent = pass == maxBoundingPasses;
            const auto kind = isSpent ? Limiters::boundingCap : Limiters::bounding;
            Scalars factor(grid_.nodes, 0.0); // positive where overfull
            bool any = false;
            for (label c = 0; c < grid_.cells; ++c)
            {
                const double excess = volume[c] - std::clamp(volume[c], 0.0, capacity[c]);
                if (std::abs(excess) < 1e-9*capacity[c]) continue;
                double available = 0;
                for (const label side : grid_.sides[c]) available += spare(side, c, excess > 0);
                if (available < 1e-6*capacity[c]) continue;
                factor[c] = std::clamp(excess/available, -1.0, 1.0);
                const double moved = std::abs(factor[c])*available/capacity[c];
                if (moved > Limiters::noticeable) limiters_.mark(kind, c);
                any = any || moved >= 1e-7;
            }
            if (isSpent || !Foam::returnReduce(any, Foam::orOp<bool>())) return;
            grid_.exchangeHalo(factor);
            Scalars change(passed.size(), 0.0);
            for (size_t i = 0; i < passed.size(); ++i)
            {
                const Grid::Face& f = grid_.faces[i];
                const label donor = swept_[i] > 0 ? f.own : f.nei;
                if (donor < 0 || factor[donor] == 0) continue;
                change[i] = f.outward(donor)*factor[donor]*spare(i, donor, factor[donor] > 0);
                passed[i] += change[i];
            }
            move(change, volume);
        }
    }

    // Drops and bubbles smaller than a cell have no motion of their own. So water that lies on air at a
    // face sinks through it, at the speed that it would gain in falling half a cell, sqrt(g d). A cell that
    // is still overfull passes the rest up, and one with less than nothing draws it from below.
    void settle(Scalars& passed, Scalars& volume, const Scalars& capacity, double gravity, double dt) const
    {
        Scalars change(passed.size(), 0.0);
        for (label i = 0; i < grid_.links; ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const label upper = f.area.z > 0 ? f.nei : f.own, lower = f.other(upper);
            const double most = std::min(volume[upper], capacity[lower] - volume[lower]);
            if (std::abs(most) < 1e-9*capacity[lower]) continue;
            // Two faces of a cell may draw on it at once.
            const double flatness = f.area.z*f.area.z/dot(f.area, f.area);
            double sinking = most*flatness;
            if (most > 0)
            {
                const double resting = surface_.aperture(upper, f) - surface_.aperture(lower, f);
                const double fall = std::sqrt(gravity*length(f.link))*dt;
                sinking = std::clamp(resting*fall*std::abs(f.area.z), 0.0, sinking);
            }
            change[i] = f.outward(upper)*sinking;
            passed[i] += change[i];
        }
        move(change, volume);
    }

    // Where jets meet in the air, more can arrive in a cell than it holds. It spills to its neighbours.
    void spill(Scalars& passed, Scalars& volume, const Scalars& capacity) const
    {
        const auto space = [&](label n) { return std::max(capacity[n] - volume[n], 0.0) + 0.01*capacity[n]; };
        for (int pass = 0; ; ++pass)
        {
            const bool isSpent = pass == maxSpillPasses;
            Scalars factor(grid_.nodes, 0.0);
            bool any = false;
            for (label c = 0; c < grid_.cells; ++c)
            {
                if (volume[c] < 1.01*capacity[c]) continue;
                double around = 1e-100;
                for (const label side : grid_.sides[c])
                {
                    if (side < grid_.links) around += space(grid_.faces[side].other(c));
                }
                factor[c] = (volume[c] - capacity[c])/around;
                limiters_.mark(isSpent ? Limiters::spillCap : Limiters::spill, c);
                any = true;
            }
            if (isSpent || !Foam::returnReduce(any, Foam::orOp<bool>())) return;
            grid_.exchangeHalo(factor);
            Scalars change(passed.size(), 0.0);
            for (label i = 0; i < grid_.links; ++i)
            {
                const Grid::Face& f = grid_.faces[i];
                change[i] = factor[f.own]*space(f.nei) - factor[f.nei]*space(f.own);
                passed[i] += change[i];
            }
            move(change, volume);
        }
    }
};

}
