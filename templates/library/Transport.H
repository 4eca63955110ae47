// The water that passes each face in a step: the flux times the part of the face that the surface leaves
// wet as it moves (Roenby, Bredmose & Jasak 2016). Amounts are volumes, out of a face's owner.

#pragma once

#include "Surface.H"

namespace foamcouple
{

class Transport
{
public:
    // `swept` is all that passes each face, relative to the mesh. `grid` and `surface` are as they were
    // before the step, and `after` holds the cells' new volumes. `open` marks the faces that let in only air.
    Transport(const Grid& grid, Surface& surface, const Scalars& swept, const std::vector<char>& open)
        : grid_(grid), surface_(surface), swept_(swept), open_(open) {}

    // The step is split so that the surface crosses no more than half a cell at a time.
    Scalars water(const Scalars& after, double gravity, double dt)
    {
        const int cycles = std::clamp(std::ceil(2*courant()), 1.0, double(mostCycles));
        Scalars total(grid_.faces.size(), 0.0), content(grid_.nodes), room(grid_.nodes), fractions(grid_.nodes);
        for (label n = 0; n < grid_.nodes; ++n) content[n] = surface_.cells[n].water*grid_.volumes[n];
        for (int cycle = 1; cycle <= cycles; ++cycle)
        {
            for (label n = 0; n < grid_.nodes; ++n)
            {
                room[n] = grid_.volumes[n] + (after[n] - grid_.volumes[n])*cycle/cycles;
            }
            Scalars passed = carried(1.0/cycles);
            move(passed, content);
            bound(passed, content, room, 1.0/cycles);
            settle(passed, content, room, gravity, dt/cycles);
            spill(passed, content, room);
            for (size_t f = 0; f < total.size(); ++f) total[f] += passed[f];
            if (cycle == cycles) break;
            for (label n = 0; n < grid_.nodes; ++n) fractions[n] = content[n]/room[n];
            surface_.reconstruct(fractions);
        }
        return total;
    }

private:
    static constexpr int mostCycles = 8;

    const Grid& grid_;
    Surface& surface_;
    const Scalars& swept_;
    const std::vector<char>& open_;

    double courant() const
    {
        double most = 0;
        for (const label c : surface_.mixed())
        {
            double through = 0;
            for (const label side : grid_.sides[c]) through += std::abs(swept_[side]);
            most = std::max(most, through/(2*grid_.volumes[c]));
        }
        return Foam::returnReduce(most, Foam::maxOp<double>());
    }

    Scalars carried(double part) const
    {
        Scalars rise(grid_.nodes, 0.0), passed(grid_.faces.size());
        for (const label c : surface_.mixed())
        {
            Moments moments;
            Vec sum;
            for (const label side : grid_.sides[c])
            {
                const Vec area = grid_.faces[side].area, normal = area*(1/length(area));
                moments.add(normal, area);
                sum += normal*swept_[side];
            }
            rise[c] = part*dot(surface_.cells[c].normal, moments.inverse()(sum));
        }
        grid_.share(rise);
        for (size_t i = 0; i < passed.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const label donor = swept_[i] > 0 || f.nei < 0 ? f.own : f.nei;
            passed[i] = open_[i] && swept_[i] < 0 ? 0 : part*swept_[i]*surface_.aperture(donor, f, rise[donor]);
        }
        return passed;
    }

    void move(const Scalars& passed, Scalars& content) const
    {
        for (size_t i = 0; i < passed.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            content[f.own] -= passed[i];
            if (f.nei >= 0) content[f.nei] += passed[i];
        }
        grid_.share(content);
    }

    // A cell that has given more of one fluid than it had gives the other instead.
    void bound(Scalars& passed, Scalars& content, const Scalars& room, double part) const
    {
        const auto spare = [&](label side, label c, bool overfull)
        {
            const double outward = grid_.faces[side].outward(c), out = outward*part*swept_[side];
            return out <= 0 ? 0 : std::max(overfull ? out - outward*passed[side] : outward*passed[side], 0.0);
        };
        for (int pass = 0; pass < 4; ++pass)
        {
            Scalars share(grid_.nodes, 0.0), change(passed.size(), 0.0); // positive where overfull
            double worst = 0;
            for (label c = 0; c < grid_.cells; ++c)
            {
                const double excess = content[c] - std::clamp(content[c], 0.0, room[c]);
                if (std::abs(excess) < 1e-9*room[c]) continue;
                double available = 0;
                for (const label side : grid_.sides[c]) available += spare(side, c, excess > 0);
                if (available < 1e-6*room[c]) continue;
                share[c] = std::clamp(excess/available, -1.0, 1.0);
                worst = std::max(worst, std::abs(share[c])*available/room[c]);
            }
            if (Foam::returnReduce(worst, Foam::maxOp<double>()) < 1e-7) return;
            grid_.share(share);
            for (size_t i = 0; i < passed.size(); ++i)
            {
                const Grid::Face& f = grid_.faces[i];
                const label donor = swept_[i] > 0 ? f.own : f.nei;
                if (donor < 0 || share[donor] == 0) continue;
                change[i] = f.outward(donor)*share[donor]*spare(i, donor, share[donor] > 0);
                passed[i] += change[i];
            }
            move(change, content);
        }
    }

    // Drops and bubbles smaller than a cell have no motion of their own. So water that lies on air at a
    // face sinks through it, at the speed that it would gain in falling half a cell. A cell that is still
    // overfull passes the rest up, and one with less than nothing draws it from below.
    void settle(Scalars& passed, Scalars& content, const Scalars& room, double gravity, double dt) const
    {
        Scalars change(passed.size(), 0.0);
        for (label i = 0; i < grid_.links; ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const label upper = f.area.z > 0 ? f.nei : f.own, lower = f.other(upper);
            const double most = std::min(content[upper], room[lower] - content[lower]);
            if (std::abs(most) < 1e-9*room[lower]) continue;
            // Two faces of a cell may draw on it at once.
            const double level = f.area.z*f.area.z/dot(f.area, f.area);
            double sinking = most*level;
            if (most > 0)
            {
                const double resting = surface_.aperture(upper, f) - surface_.aperture(lower, f);
                const double fall = std::sqrt(gravity*length(f.link))*dt;
                sinking = std::clamp(resting*fall*std::abs(f.area.z), 0.0, sinking);
            }
            change[i] = f.outward(upper)*sinking;
            passed[i] += change[i];
        }
        move(change, content);
    }

    // Where jets meet in the air, more can arrive in a cell than it holds. It spills to its neighbours.
    void spill(Scalars& passed, Scalars& content, const Scalars& room) const
    {
        const auto space = [&](label n) { return std::max(room[n] - content[n], 0.0) + 0.01*room[n]; };
        for (int pass = 0; pass < 12; ++pass)
        {
            Scalars share(grid_.nodes, 0.0);
            bool any = false;
            for (label c = 0; c < grid_.cells; ++c)
            {
                if (content[c] < 1.01*room[c]) continue;
                double around = 1e-100;
                for (const label side : grid_.sides[c])
                {
                    if (side < grid_.links) around += space(grid_.faces[side].other(c));
                }
                share[c] = (content[c] - room[c])/around;
                any = true;
            }
            if (!Foam::returnReduce(any, Foam::orOp<bool>())) return;
            grid_.share(share);
            Scalars change(passed.size(), 0.0);
            for (label i = 0; i < grid_.links; ++i)
            {
                const Grid::Face& f = grid_.faces[i];
                change[i] = share[f.own]*space(f.nei) - share[f.nei]*space(f.own);
                passed[i] += change[i];
            }
            move(change, content);
        }
    }
};

}
