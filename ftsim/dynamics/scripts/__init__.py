"""Scripts: failures that are forced at drawn times, so that a run meets a cut set that chance seldom brings.

A script's last failure is its anchor. The others come at drawn ages before it, and their repairs are held
until then. All else goes by chance. If a script cannot be carried out, the run is void and counts as 0.

So a run is likelier under a script than by chance by a factor that needs only the failures of that cut set:
the density of their drawn times, over their hazards and over the chance that their repairs last so long.
Every run, scripted or not, adds up that factor over all scripts that could have led to it.

These kernels know nothing of a model's dynamics. A simulator tells them what happened, site by site.
"""
