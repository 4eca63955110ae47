// The body of interFoam's loop, with one corrector of each kind, written out for a plane mesh.
//
// interFoam's own builds some hundred fields a step, many of them for a mixture that a sharp surface does not
// have. This makes the same sums on the same fields, with OpenFOAM's moving mesh, boundary conditions and linear
// solvers. interFoam leaves the step to it when nOuterCorrectors is 0.

#pragma once

#include "Flow.H"
#include "Projection.H"

#include "dynamicFvMesh.H"
#include "fixedFluxPressureFvPatchScalarField.H"

namespace foamcouple
{

class Step
{
public:
    explicit Step(Flow& flow)
    :
        flow_(flow), grid_(flow.grid()), mesh_(static_cast<Foam::dynamicFvMesh&>(const_cast<Foam::fvMesh&>(flow.mesh))),
        U_(field<Foam::volVectorField>("U")), pressure_(cellField("p_rgh")), water_(cellField("alpha.water")),
        phi_(field<Foam::surfaceScalarField>("phi")), project_(grid_, pressure_),
        waterViscosity_(flow.waterDensity*viscosity("water")), airViscosity_(flow.airDensity*viscosity("air"))
    {
        project_.assemble(flow_.mobilities());
    }

    void operator()()
    {
        if (mesh_.dynamic()) moveMesh();
        carryWater();
        U_.boundaryFieldRef().updateCoeffs();
        flow_.order.noteDerivative();
        flow_.order.noteFluxDerivative();
        Vecs predicted = withStress(flow_.convected());
        const Scalars mobility = flow_.mobility();
        Scalars flux = flow_.predictedFlux(std::move(predicted));
        findPressure(mobility, flux);
        grid_.write(flux, phi_);
        flow_.correct(U_);
        U_.correctBoundaryConditions();
        reportContinuity(flux);
        if (mesh_.dynamic()) keepFaceVelocities(flux);
        addHydrostatics();
    }

private:
    Flow& flow_;
    const Grid& grid_;
    Foam::dynamicFvMesh& mesh_;
    Foam::volVectorField& U_;
    Foam::volScalarField &pressure_, &water_;
    Foam::surfaceScalarField& phi_;
    Projection project_;
    const double waterViscosity_, airViscosity_; // Pa s
    double lostVolume_ = 0;

    template<class Field> Field& field(const char* name) const { return mesh_.lookupObjectRef<Field>(name); }
    Foam::volScalarField& cellField(const char* name) const { return field<Foam::volScalarField>(name); }

    double viscosity(const char* fluid) const
    {
        const auto& properties = field<Foam::IOdictionary>("transportProperties").subDict(fluid);
        return Foam::dimensionedScalar("nu", Foam::dimViscosity, properties).value();
    }

    // Sets a field, in the cells and on the boundary, to a function of the values that others have there.
    template<class Law, class... Fields> void derive(const char* name, Law law, const Fields&... from) const
    {
        const auto fill = [&](Foam::scalarField& values, const auto&... known)
        {
            forAll(values, i) values[i] = law(known[i]...);
        };
        Foam::volScalarField& result = cellField(name);
        fill(result.primitiveFieldRef(), from.primitiveField()...);
        auto& patches = result.boundaryFieldRef();
        forAll(patches, p) fill(patches[p], from.boundaryField()[p]...);
    }

    void storeRelative(Scalars& flux)
    {
        const Scalars swept = grid_.read(mesh_.phi());
        for (size_t i = 0; i < flux.size(); ++i) flux[i] -= swept[i];
        grid_.write(flux, phi_);
    }

    // The last step's velocities on the moved faces, made free of divergence by the last step's pressure equation.
    void moveMesh()
    {
        mesh_.update();
        flow_.order.note(CallOrder::mobility);
        const auto& Uf = field<Foam::surfaceVectorField>("Uf");
        const auto& areas = mesh_.Sf();
        Scalars flux(grid_.faces.size());
        forAll(Uf, i) flux[i] = areas[i] & Uf[i];
        for (size_t i = Uf.size(); i < flux.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const bool isGiven = f.nei < 0 && U_.boundaryField()[f.patch].fixesValue();
            flux[i] = Grid::at(areas, f) & (isGiven ? Grid::at(U_, f) : Grid::at(Uf, f));
        }
        Foam::scalarField correction(grid_.cells, 0.0);
        project_("pcorr", flux, correction, [](const Grid::Face&) { return 0.0; });
        storeRelative(flux);
    }

    void carryWater()
    {
        const Scalars flux = flow_.waterFlux(phi_);
        const Foam::scalarField outflow = grid_.outflow(flux), &volumes = mesh_.V();
        Foam::scalarField& water = water_.primitiveFieldRef();
        const double dt = flow_.step();
        forAll(water, c) water[c] = (water[c]*grid_.volumes[c] - dt*outflow[c]/grid_.porosity[c])/volumes[c];
        water_.correctBoundaryConditions();
        grid_.write(flux, field<Foam::surfaceScalarField>("alphaPhi0.water"));

        const double air = flow_.airDensity, jump = flow_.waterDensity - air;
        Scalars mass = grid_.read(phi_);
        for (size_t i = 0; i < mass.size(); ++i) mass[i] = air*mass[i] + jump*flux[i];
        grid_.write(mass, field<Foam::surfaceScalarField>("rhoPhi"));
        derive("alpha.air", [](double part) { return 1 - part; }, water_);
        derive("rho", [=](double part) { return air + jump*part; }, water_);
        derive("nu", [=, low = airViscosity_, high = waterViscosity_](double part)
        {
            part = std::clamp(part, 0.0, 1.0);
            return (low + (high - low)*part)/(air + jump*part);
        }, water_);
    }

    // The velocity after convection's `change` and the viscous stress, by one Jacobi sweep (interFoam's H/A):
    //     u + (m change + sum F)/(m + sum mu |S| delta),    m = rho_water V/dt,
    //     F = mu |S| du/dn + S.mu (grad(u)' - 2/3 div(u) I)   (N), with Gauss's gradient and linear interpolation.
    Vecs withStress(Vecs change) const
    {
        const Foam::volScalarField &rho = cellField("rho"), &nu = cellField("nu");
        const Vecs velocity = grid_.read(U_);
        std::vector<Matrix2> slopes(grid_.nodes); // the gradients of u and of w
        for (const Grid::Face& f : grid_.faces)
        {
            const Vec value = f.nei < 0 ? planar(Grid::at(U_, f)) : f.between(velocity);
            slopes[f.own].add(value, f.area);
            if (f.nei >= 0) slopes[f.nei].add(value*-1, f.area);
        }
        Scalars mu(grid_.nodes), diagonal(grid_.nodes);
        Vecs force(grid_.nodes);
        const double rate = flow_.waterDensity/flow_.step();
        for (label c = 0; c < grid_.cells; ++c)
        {
            slopes[c] = {slopes[c].x*(1/grid_.volumes[c]), slopes[c].z*(1/grid_.volumes[c])};
            mu[c] = rho[c]*nu[c];
            diagonal[c] = rate*grid_.volumes[c];
            force[c] = change[c]*diagonal[c];
        }
        grid_.exchangeHalo(slopes);
        grid_.exchangeHalo(mu);
        const auto transposed = [](const Matrix2& g, Vec S) { return g.x*S.x + g.z*S.z - S*(2.0/3*(g.x.x + g.z.z)); };
        for (label i = 0; i < grid_.links; ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const double own = f.weight*mu[f.own], nei = (1 - f.weight)*mu[f.nei], link = (own + nei)*f.size*f.delta;
            const Matrix2 &a = slopes[f.own], &b = slopes[f.nei], mean = {a.x*own + b.x*nei, a.z*own + b.z*nei};
            const Vec pull = (velocity[f.nei] - velocity[f.own])*link + transposed(mean, f.area);
            force[f.own] += pull;
            force[f.nei] -= pull;
            diagonal[f.own] += link;
            diagonal[f.nei] += link;
        }
        for (size_t first = grid_.links; first < grid_.faces.size();)
        {
            const auto& patch = U_.boundaryField()[grid_.faces[first].patch];
            const Foam::vectorField across(patch.snGrad()), implicit(patch.gradientInternalCoeffs());
            forAll(patch, i)
            {
                const Grid::Face& f = grid_.faces[first++];
                const double own = Grid::at(rho, f)*Grid::at(nu, f);
                const Vec normal = f.area*(1/f.size);
                Matrix2 slope = slopes[f.own];
                slope.add(planar(across[i]) - slope(normal), normal);
                force[f.own] += (planar(across[i])*f.size + transposed(slope, f.area))*own;
                diagonal[f.own] -= own*f.size*Foam::cmptAv(implicit[i]);
            }
        }
        for (label c = 0; c < grid_.cells; ++c) change[c] = velocity[c] + force[c]*(1/diagonal[c]);
        grid_.exchangeHalo(change);
        return change;
    }

    // A wall's pressure has the gradient that turns the predicted flux into the wall's own.
    void findPressure(const Scalars& mobility, Scalars& flux)
    {
        size_t first = grid_.links;
        for (auto& patch : pressure_.boundaryFieldRef())
        {
            if (patch.coupled()) continue;
            if (auto* wall = dynamic_cast<Foam::fixedFluxPressureFvPatchScalarField*>(&patch))
            {
                Foam::scalarField gradient(patch.size());
                forAll(gradient, i)
                {
                    const Grid::Face& f = grid_.faces[first + i];
                    const double predicted = std::exchange(flux[first + i], dot(f.area, planar(Grid::at(U_, f))));
                    gradient[i] = (predicted - flux[first + i])/(f.size*mobility[first + i]);
                }
                wall->updateSnGrad(gradient);
            }
            else patch.updateCoeffs();
            first += patch.size();
        }
        project_.assemble(mobility);
        const auto given = [&](const Grid::Face& f) { return Grid::at(pressure_, f); };
        project_("p_rgh", flux, pressure_.primitiveFieldRef(), given);
        pressure_.correctBoundaryConditions();
    }

    // In interFoam's words: the volume that a step makes or loses, as a part of the whole.
    void reportContinuity(const Scalars& flux)
    {
        const Foam::scalarField outflow = grid_.outflow(flux);
        Foam::vector sums = Foam::Zero;
        forAll(outflow, c) sums += Foam::vector(std::abs(outflow[c]), outflow[c], grid_.volumes[c]);
        Foam::reduce(sums, Foam::sumOp<Foam::vector>());
        sums *= flow_.step()/sums[2];
        Foam::Info<< "time step continuity errors : sum local = " << sums[0] << ", global = " << sums[1]
            << ", cumulative = " << (lostVolume_ += sums[1]) << Foam::endl;
    }

    // For the next step's flux: the cells' velocity along each face, and this step's flux across it.
    void keepFaceVelocities(Scalars& flux)
    {
        const Vecs velocity = grid_.read(U_);
        std::vector<Foam::vector> values(flux.size());
        for (size_t i = 0; i < flux.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const Vec mean = f.nei < 0 ? planar(Grid::at(U_, f)) : f.between(velocity);
            values[i] = spatial(mean + f.area*((flux[i] - dot(f.area, mean))/(f.size*f.size)));
        }
        grid_.write(values, field<Foam::surfaceVectorField>("Uf"));
        storeRelative(flux);
    }

    // For a user's function objects: p = p_rgh + rho g.x.
    void addHydrostatics() const
    {
        const Foam::vector g = Foam::meshObjects::gravity::New(mesh_.time()).value();
        const auto whole = [g](double part, double rho, const Foam::vector& x) { return part + rho*(g & x); };
        derive("p", whole, pressure_, cellField("rho"), mesh_.C());
    }
};

}
