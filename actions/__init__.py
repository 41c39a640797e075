"""One function for each thing that a user can ask: plain options in, a result out.

The command line and the browser's pages both call these functions, which never print or exit.
Only a campaign handles signals, and logs its progress. A request that cannot be served
raises `InputError`.

    Command          Function to call
    search           actions.search.run_search, or actions.recipe.run_recipe past its limits
      --count all    actions.classify.run_classify
    encode           actions.encode.run_encode, or run_read_solution
    optimize         actions.optimize.run_optimize
    bound            actions.bound.run_bound
    evaluate         actions.evaluate.run_evaluate, or run_evaluate_incomplete
      --symmetry     tcdesign.design_symmetry
    plan             actions.plan.run_plan
    power            actions.power.run_power
    compare          actions.compare.run_compare
    randomize        actions.randomize.run_randomize
    report           actions.report.run_report
    analyze          actions.analyze.run_analyze
    sizes            tcdesign.balanced_sizes
    spectrum         actions.spectrum.run_spectrum
    campaign         tcdesign.run_campaign, on the cases from actions.campaign.campaign_cases
    serve --catalog  actions.watch.CampaignWatcher
    checker          tcdesign.checker_source
    catalog list     tcdesign.list_records, with actions.catalog.select_records
    catalog show     actions.catalog.run_catalog_show, and certify_records
    catalog add      actions.catalog.run_catalog_add
    catalog verify   tcdesign.verify_catalog
    catalog merge    tcdesign.merge_catalogs
    catalog export   tcdesign.export_catalog, with actions.catalog.select_records

The actions have these conventions in common.

- Options that several commands share come in the groups of `options.py`. `names` is one text that
  lists the treatments, the control first: "Placebo,Low,High".
- `notify` is called with each notice and warning as it arises. See `notices.py`.
- A long action takes `progress`, a listener that may raise `Cancelled` (see model/progress.py).
  `run_search`, `run_classify`, `run_optimize` and `run_plan` then return their best answer so far,
  marked as interrupted. The others have no partial answer, and let `Cancelled` through.
- An action that searches checks its `output` first, and writes only its unfinished work. The
  caller shows the answer and calls its `save` method, so that a failure of either does not lose the
  search. The answer's `certify` then writes any certificate.
"""
